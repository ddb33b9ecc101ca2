/* A results folder, opened to read its replicates without its job. */
#pragma once

#include "tables/manifest.h"

typedef struct {
    manifest manifest;
    journal journal;
    value_index values;
} stored_results;

/* It must not move afterwards. Close it even on failure. */
status stored_open(stored_results *s, const char *folder);
void stored_close(stored_results *s);
