/* The mean and the second moment of the error obey closed linear recursions (docs/theory.md). A
 * closure holds as much of them as its law of X needs, and evolve.c follows it through the steps.
 */
#pragma once

#include "base/memory.h"
#include "model/problem.h"
#include "theory/recursion.h"

/* A block's increment is linear in itself, plus a forcing from the blocks before it. */
typedef enum {
    BLOCK_MEAN,
    BLOCK_SECOND,
    /* For averaging, with B the sum of the averaged errors before the present one, e: */
    BLOCK_SUM,        /* E B */
    BLOCK_CROSS,      /* E e B' */
    BLOCK_SUM_SECOND, /* E B B' */
    BLOCK_COUNT,
    PLAIN_BLOCKS = BLOCK_SUM
} block;

typedef struct closure closure;

/* A slot holds the coefficients for one step size; there is one for each node of a segment. Hooks
 * that have an `out` overwrite it. */
typedef struct {
    /* Gets ready for steps of size alpha and below. Sets `note` if it cannot vouch for them. */
    status (*review)(closure *self, double alpha);
    void (*set_step)(closure *self, size_t slot, double alpha);
    void (*linear)(closure *self, size_t slot, block b, const double *x, double *out);
    /* The stiff part of `linear`: each entry's rate of decay. */
    void (*rates)(const closure *self, size_t slot, block b, double *out);
    void (*forcing)(closure *self, size_t slot, block b, const double *mean, double *out);
    /* Turns the sizes of a block's entries into the scales on which their errors count; or NULL. */
    void (*balance)(const closure *self, block b, double *scale);
    void (*observe)(const closure *self, const double *mean, const double *second,
                    double moments[MOMENT_COUNT]);
    /* The forcing of BLOCK_CROSS, (I - G) second + b total', and `out` += cross + its transpose. */
    void (*force_cross)(closure *self, size_t slot, const double *second, const double *total,
                        double *out);
    void (*add_cross)(const closure *self, const double *cross, double *out);
} closure_hooks;

struct closure {
    const closure_hooks *hooks;
    const config *config;
    const problem *problem;
    arena *pool;
    bool rough; /* three digits will do */
    theory_kind kind;
    theory_note note;
    double shortest_segment;
    size_t size[BLOCK_COUNT]; /* evolve sets those of the two sums */
    double *start[PLAIN_BLOCKS];
    bool coupled[BLOCK_COUNT]; /* `linear` is more than `rates` */
};

/* `base` has its config, problem, pool and `rough` set. The closure lives in that pool. */
status closure_for_design(closure **result, closure base);
status closure_for_data(closure **result, closure base, bool whole_matrix);
/* Whether the whole second moment is affordable for this data, and whether even its diagonal is. */
bool data_is_small(const covariance *sigma);
bool data_is_tractable(const covariance *sigma);

/* Predicts with the step constants that the closure's configuration has now. */
status evolve(closure *self, const uint64_t *steps, size_t count, prediction *out);
