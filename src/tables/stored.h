/* A results folder, opened to read its tables and replicates without its job. */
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

/* Loads summary.csv or curves.csv, of this or an earlier release, and makes its metrics known. Free
 * the table even on failure. */
status results_table_load(table *t, const char *folder, const char *name);
