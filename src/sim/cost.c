#include "sim/cost.h"

#include "sim/engine.h"

/* Nanoseconds on a recent core with AVX-512. A sweep corrects the scale as it goes. */
static double kernel_nanoseconds(const config *c)
{
    const double width = (double)padded(c->d);
    const double inputs = c->design == DESIGN_GAUSSIAN || c->design == DESIGN_SPHERE ? 0.3 : 0.15;
    return 6 + inputs * width + engine_of(c)->nanoseconds(c);
}

cost cost_of(const config *c, const kernel_table *kernels)
{
    const double d = c->d, dense = covariance_is_dense(c) ? d * c->rank : 0;
    const double slowness = has_trait(c, TRAIT_SOLVED) ? 1 : kernels->slowness;
    double sample = slowness * kernel_nanoseconds(c), checkpoint = 100 + 2 * d + dense;
    sample += c->design == DESIGN_DATA ? 10 : 0.04 * dense;
    if (has_trait(c, TRAIT_SOLVED)) {

        checkpoint += 3000 + 30 * d * d + 0.3 * d * d * d;
    } else if (c->step_power != 0 && c->step_power != 1) {
        sample += 10;
    }
    return (cost){
        1e-9 * sample, 1e-9 * checkpoint, 1e-9 * (400 + BATCH * sample),
        1e-9 * (2e4 + 100 * d + (c->design == DESIGN_DATA ? 0 : 2 * dense * (c->rank + 20)))};
}

double simulation_bytes(const config *c)
{
    const double width = (double)padded(c->d);
    const double rows = covariance_is_dense(c) ? 18 * BATCH : 2 * BATCH + 8;
    return 8 * (rows * width + (has_trait(c, TRAIT_SOLVED) ? 4 * width * width : 0)) +
           3 * state_bytes(c);
}

double state_bytes(const config *c)
{
    const double width = (double)padded(c->d);
    return 8 * (has_trait(c, TRAIT_SOLVED) ? (c->d + 1.0) * (c->d + 1.0) : 2 * width);
}
