/* The raw values in one journal or several, in order, whatever order they were written in. */
#pragma once

#include "journal/journal.h"

/* Some replicates of a trajectory, from 0, at ascending steps. */
typedef struct {
    uint64_t trajectory, replicates;
    const uint64_t *steps;
    size_t step_count;
} value_request;

/* Zeroed means empty. */
typedef struct {
    LIST(struct record_place) places; /* sorted by trajectory */
} value_index;

typedef status (*value_visitor)(void *context, uint64_t replicate, size_t step_index,
                                const double metrics[METRIC_COUNT]);

/* Scans the journal, which must then stay where it is. */
status values_add(value_index *index, journal *j);
/* No replicate of the request from this one on is there. */
uint64_t values_end(const value_index *index, value_request request);
/* Visits what is there, once each. It refuses a value on which two journals disagree. */
status values_visit(const value_index *index, value_request request, value_visitor visit,
                    void *context);
void values_free(value_index *index);
