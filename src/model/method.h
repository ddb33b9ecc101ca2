/* What tells one method from another. Each has a file in methods/; all other code asks for a
 * trait or a law of repeats, and never for a name. */
#pragma once

#include "model/covariance.h"

typedef enum {
    TRAIT_ONLINE = 1,     /* updates on each sample, so it has repeats and an engine */
    TRAIT_FULL_BATCH = 2, /* updates once in each epoch */
    TRAIT_SOLVED = 4,     /* solves the normal equations, and takes no steps */
} method_trait;

/* What one update adds to theta, in units of the step size, with z = X . xi. */
typedef enum {
    REPEAT_GRADIENT,  /* rho X */
    REPEAT_PROJECTED, /* rho z xi */
    REPEAT_SIGNED,    /* rho |X| sign(z) xi */
    REPEAT_SMOOTHED,  /* (rho - h z / 2) z xi, a finite difference of the loss */
    REPEAT_AVERAGED,  /* rho z xi, always with the rho that the sample found */
} repeat_law;

typedef struct {
    double scale, offset, power;
} step_constants;

/* One of the paper's bounds, for step_scale = c1 and step_offset = c1 c2. */
typedef struct {
    metric bounded;
    const char *needs_full_rank; /* the complaint; NULL if any rank will do */
    double (*least_c1)(const spectrum *s);
    double (*least_c2)(const config *c, const spectrum *s);
    double (*noise_factor)(const config *c, const spectrum *s);
} theorem;

typedef struct method {
    const char *name, *label;
    unsigned traits;
    repeat_law law;
    step_constants (*default_step)(const config *c, const spectrum *s); /* NULL if it takes none */
    const theorem *theorem;                                             /* or NULL */
    const char *why_no_theory;                                          /* or NULL */
    const struct method *stand_in; /* the nearest that has a theory, for tuning; or NULL */
} method;

extern const method *const methods[];
/* In the same order, and ended by NULL. */
extern const char *method_names[];

static inline const method *method_of(const config *c)
{
    return methods[c->method];
}

static inline bool has_trait(const config *c, method_trait trait)
{
    return method_of(c)->traits & trait;
}

static inline bool draws_directions(const config *c)
{
    return method_of(c)->law != REPEAT_GRADIENT;
}

/* How many repeats each see what those before them did. */
static inline uint32_t compounding_repeats(const config *c)
{
    return method_of(c)->law == REPEAT_AVERAGED ? 1 : c->repeats;
}

/* A scale of 1 / lambda_min gives the rate 1 / k. The offset makes the first step 1 / trace. */
step_constants gradient_step(const config *c, const spectrum *s);
/* That for ell random directions, which are noisier than the gradient while ell < rank. */
step_constants forward_gradient_step(const config *c, const spectrum *s);

/* Why no theorem can apply, whatever the step size; NULL if the method's can. */
const char *theorem_obstacle(const config *c, const spectrum *s);
