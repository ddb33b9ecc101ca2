/* The mean mu = E e and the second moment V = E e e' of the error obey closed linear recursions.
 * With the gains gamma, along and spread of repeats.h, which depend on X through q = |X|^2,
 *
 *     G = E[gamma X X']      b = E[gamma eps X]      r(X) = sigma^2 + eps^2 - 2 eps X'mu + X'V X
 *     mu+ = mu + b - G mu
 *     V+  = V + (b mu' - G V) + (b mu' - G V)' + E[r (along X X' + spread I)]
 *
 * where eps is a row's own residual, or 0. A batch adds the term of batch_gain. With B the sum of
 * the averaged errors before e,
 *
 *     (E B)+ = E B + mu      (E e B')+ = (I - G)(E e B' + V) + b (E B + mu)'
 *     (E B B')+ = E B B' + E e B' + (E e B')' + V.
 *
 * A closure holds as much of these as its law of X needs, and evolve.c follows it through the
 * steps. */
#pragma once

#include "config/problem.h"
#include "theory/linear/solver/recursion.h"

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

typedef struct {
    uint32_t i, j; /* i <= j */
} index_pair;

/* An instant is a node of a segment. A closure holds the gains for the step size of each.
 * Hooks that have an `out` overwrite it. */
typedef struct {
    /* Gets ready for steps of size alpha and below. Sets `note` if it cannot vouch for them. */
    status (*review)(closure *self, double alpha);
    void (*set_step)(closure *self, size_t instant, double alpha);
    void (*linear)(closure *self, size_t instant, block b, const double *x, double *out);
    /* The stiff part of `linear`: each entry's rate of decay. Where an entry has parts, a matrix
     * of them, by row, column and entry. */
    void (*rates)(const closure *self, size_t instant, block b, double *out);
    /* Of the mean or the second moment: `linear` of x, plus the forcing. */
    void (*increment)(closure *self, size_t instant, block b, const double *x, const double *mean,
                      double *out);
    /* Turns the sizes of a block's entries into the scales on which their errors count; or NULL. */
    void (*balance)(const closure *self, block b, double *scale);
    void (*observe)(const closure *self, const double *mean, const double *second,
                    double moments[MOMENT_COUNT]);
    /* The forcing of BLOCK_CROSS, (I - G) second + b total', and `out` += cross + its transpose. */
    void (*force_cross)(closure *self, size_t instant, const double *second, const double *total,
                        double *out);
    void (*add_cross)(const closure *self, const double *cross, double *out);
    /* For momentum: N + N' and N - N', where N = b vector' - G M. M is the sum of a symmetric and
     * an antisymmetric matrix. All are laid out like the second moment; NULL is zero. */
    void (*drift)(closure *self, size_t instant, const double *symmetric,
                  const double *antisymmetric, const double *vector, double *const out[2]);
} closure_hooks;

struct closure {
    const closure_hooks *hooks;
    const config *config;
    const problem *problem;
    arena *pool;
    bool rough; /* three digits will do */
    theory_kind kind;
    theory_note note;
    bool is_coarse; /* some step has been integrated to only four digits */
    double shortest_segment;
    size_t size[BLOCK_COUNT];  /* evolve sets those of the two sums */
    size_t parts[BLOCK_COUNT]; /* of an entry; 0 means 1 */
    const index_pair *pairs;   /* of the second moment; NULL if it is a diagonal */
    double *start[PLAIN_BLOCKS];
    bool coupled[BLOCK_COUNT]; /* `linear` is more than `rates` */
};

/* `base` has its config, problem, pool and `rough` set. The closure lives in that pool. */
status closure_for_design(closure **result, closure base);
status closure_for_data(closure **result, closure base, const covariance *rows, bool whole_matrix);
/* The heavy ball, v = beta v + Delta and e += v, over the closure of the plain step Delta. */
status closure_with_momentum(closure **result, closure *plain, arena *pool);
/* About the work of one step with the whole second moment; infinite if not even its diagonal is
 * affordable. */
double data_work(const config *c, const matrix *data);
#define MOST_EXACT_WORK 1e8

/* Sets `note` for the largest step. */
status closure_review_start(closure *self);
/* Predicts with the step constants that the closure's configuration has now. */
status evolve(closure *self, const uint64_t *steps, size_t count, prediction *out);
