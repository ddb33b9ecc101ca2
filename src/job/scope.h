/* One choice of a term for each axis, and the values that follow from it. A value is worked out
 * when it is first needed, so expressions may name each other in any order. */
#pragma once

#include "config/models.h"
#include "job/axis.h"

typedef LIST(term) term_list;

enum { LATER_EXPANSION = -1 };

typedef struct scope {
    job *job;
    /* Gives the value of a slot that the job leaves out. */
    status (*fallback)(struct scope *s, int slot, double *value);

    uint64_t seed;
    const node *place; /* of the case */
    const axis *axes[SLOT_COUNT];
    const term *chosen[SLOT_COUNT];
    /* Evaluation returns STATUS_UNDECIDED when it needs an axis that has no choice yet, this one,
     * or else a step or a spectrum that is still to be worked out. */
    int undecided;

    key_mask named; /* by some expression */
    config before_sketch;
    step_doubt doubt;  /* about the step that was looked up last */
    uint64_t question; /* its key */
    double values[SLOT_COUNT];
    bool known[SLOT_COUNT];
    int trail[SLOT_COUNT], depth; /* the slots being worked out */
} scope;

/* Call after any choice changes. */
void scope_forget(scope *s);
status scope_value(scope *s, int slot, double *value);
/* Stores a slot's value in a field of any numeric or enum type. */
#define GET(s, slot, field)                                                                        \
    do {                                                                                           \
        double got = 0;                                                                            \
        TRY(scope_value(s, slot, &got));                                                           \
        (field) = (__typeof__(field))got;                                                          \
    } while (0)

/* NULL if the job leaves the key out. */
status scope_choice(scope *s, int slot, const term **t);
status scope_evaluate(scope *s, const term *t, double *value);
/* Names the choices of the axes that have several, as in "method = fgd, d = 10". */
void scope_describe(buffer *out, const scope *s);
/* Where to point when the slot's value is wrong. */
const node *scope_place(const scope *s, int slot);

/* range.c: the axis with its ranges written out. */
status axis_terms(scope *s, const axis *a, term_list *out);
/* Point i of `count`, both ends included. */
double spaced(double from, double to, size_t i, size_t count, bool logarithmic);
