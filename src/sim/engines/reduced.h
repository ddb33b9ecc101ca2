/* What the forms of the reduced engine share. In the two for a unit spectrum, `own` begins with
 * the reduced_tile. */
#pragma once

#include "sim/engine.h"

#define REDUCIBLE                                                                                  \
    [KEY_ENGINE] = BIT(ENGINE_REDUCED), [KEY_DESIGN] = BIT(DESIGN_GAUSSIAN) | BIT(DESIGN_SPHERE),  \
    [KEY_NOISE] = ANY_VALUE, EVERY_SCHEDULE

static inline bool has_unit_spectrum(const config *c)
{
    return c->has_unit_spectrum;
}

/* The inner products of the initial error and theta_star, within a subspace. */
typedef struct {
    double start, mixed, target;
} pair_products;

/* Lays the two on the subspace's first axes: the error on one, and theta_star on two. */
void reduced_place_pair(pair_products p, size_t dimension, double *start, double *target);

status reduced_create(simulation *sim, uint32_t axes);
void reduced_seek(simulation *sim);
void reduced_prepare(simulation *sim);
/* Fills in the members of a group whose count is set. */
void reduced_gather(simulation *const *sims, reduced_group *group);

/* Whether a sample's step is rho times coefficients that the kernels prepare. Otherwise they draw
 * only its x and g. */
static inline bool reduced_is_linear(const config *c)
{
    return !c->link && method_of(c)->law != REPEAT_SMOOTHED;
}
