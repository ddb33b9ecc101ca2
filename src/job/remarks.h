/* What is odd about a job, though it can run. */
#pragma once

#include "job/scope.h"

/* Over the points of one expansion. Zeroed means none yet. */
typedef struct {
    key_mask given, used;
    key_mask listed_by_coordinate; /* an expression in j, given as a list of d numbers */
    size_t averaged_from_zero, averaged_too_late, warmed_too_long, cycles_sorted_rows;
    /* By key: a bit for each word that a point has by default; and a number that one has. */
    uint32_t assumed_words[PARAMETER_COUNT];
    double assumed_number[PARAMETER_COUNT];
} key_usage;

/* Takes note of a point, and remarks on its data if that is new. */
status remark_on_point(key_usage *usage, scope *s, const point *p);
void remark_on_keys(const key_usage *usage, job *j);
/* One line on the defaults that follow from the job, and which a reader could not guess. */
void remark_on_defaults(const key_usage *usage, job *j);
