/* curves.csv, read back as the predictions and statistics that it was written from. */
#pragma once

#include "tables/columns.h"

typedef struct {
    table table;
    size_t columns[RESULT_CELLS];
} curves;

/* Free the table even on failure. */
status curves_load(curves *c, const char *folder);
prediction curves_prediction(const curves *c, size_t row);
observation curves_observation(const curves *c, size_t row);
