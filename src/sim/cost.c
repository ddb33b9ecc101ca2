#include "sim/cost.h"

#include "model/covariance.h"

/* Nanoseconds on a recent core with AVX-512. A sweep corrects the scale as it goes. */
static double kernel_nanoseconds(const config *c)
{
    const double width = (double)padded(c->d), repeats = c->repeats;
    const double inputs = c->design == DESIGN_GAUSSIAN || c->design == DESIGN_SPHERE ? 0.3 : 0.15;
    const double common = 6 + inputs * width;
    if (!method_is_online(c->method))
        return common;
    if (c->engine == ENGINE_DIRECT)
        return common + repeats * (6 + (c->method == METHOD_SGD ? 0.05 : 0.25) * width);
    return common + (c->method == METHOD_SGD ? 0.1 * repeats : 0.22 * (width + repeats));
}

cost cost_of(const config *c, const kernel_table *kernels)
{
    const double d = c->d, dense = covariance_is_dense(c) ? d * c->rank : 0;
    double sample = kernels->slowness * kernel_nanoseconds(c), checkpoint = 100 + 2 * d + dense;
    sample += c->design == DESIGN_DATA ? 10 : 0.04 * dense;
    if (c->method == METHOD_OLS) {
        sample += 10 * d + 0.12 * d * d;
        checkpoint += 3000 + 30 * d * d + 0.3 * d * d * d;
    } else if (c->step_power != 0 && c->step_power != 1) {
        sample += 10;
    }
    return (cost){1e-9 * sample, 1e-9 * checkpoint, 1e-9 * (400 + BATCH * sample)};
}

double simulation_bytes(const config *c)
{
    const double width = (double)padded(c->d);
    const double rows = covariance_is_dense(c) ? 18 * BATCH : 2 * BATCH + 8;
    return 8 * (rows * width + (c->method == METHOD_OLS ? 4 * width * width : 0));
}
