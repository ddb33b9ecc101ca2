/* The files that a job names, each read once. */
#pragma once

#include "job/job.h"
#include "job/sheet.h"

typedef struct {
    LIST(const matrix *) loaded;
    hash_index by_request;
} input_cache;

/* Adds the numbers to the job's catalog, and a line on what was read to its notes. */
status input_load(input_cache *cache, job *j, const input_request *request, const matrix **m);
void input_cache_free(input_cache *cache);
