/* The steps at which a point is measured. */
#pragma once

#include "job/scope.h"

typedef struct {
    const axis *given; /* NULL: the last step only */
    term_list terms;
    LIST(uint64_t) steps;
} checkpoint_plan;

status checkpoints_parse(checkpoint_plan *plan, axis_parser *parser, const node *given);
status checkpoints_assign(checkpoint_plan *plan, scope *s, point *p);
void checkpoints_free(checkpoint_plan *plan);
