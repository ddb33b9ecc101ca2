/* The files that a job names, each read once. */
#pragma once

#include "input/decode.h"

typedef struct {
    const matrix *content, *test_rows; /* the second may be NULL */
} loaded_input;

typedef struct {
    const char *folder;    /* that names are relative to */
    problem_cache *shared; /* gets the numbers */
    notices *notices;      /* get a line on what was read */
    arena *pool;
    uint64_t first_seed;

    /* Zeroed at first. */
    buffer *data_in_hand; /* the bytes of the job's one data file, if the caller has read them */
    LIST(struct parsed_table) tables;
    hash_index by_table;
    LIST(loaded_input) loaded;
    hash_index by_request;
} input_cache;

status input_load(input_cache *cache, const input_request *request, loaded_input *found);
/* It reads the file, but only the keys that say how to. */
status input_describe(input_cache *cache, const input_request *request, table_facts *facts);
void input_cache_free(input_cache *cache);
