#include "sim/cost.h"

#include "sim/models/batch.h"
#include "sim/steps/moves.h"

/* Nanoseconds on a recent core with AVX-512. A sweep corrects the scale as it goes. */
static double kernel_nanoseconds(const engine *e, const config *c, double k)
{
    if (e->draws_own_inputs)
        return (6 + e->nanoseconds(c, k)) / (double)c->batch;
    const double width = (double)padded(c->d);
    const double inputs = c->design == DESIGN_GAUSSIAN || c->design == DESIGN_SPHERE ? 0.3 : 0.15;
    return (double)samples_per_step(c) * (6 + inputs * width) + e->nanoseconds(c, k);
}

/* For rows that are made in a block, and for those that epoch_order fetches from memory. */
static double row_nanoseconds(const engine *e, const config *c)
{
    const double d = c->d, kept_bytes = 8 * source_kept_doubles(c);
    if (e->draws_own_inputs)
        return 0;
    const double making = c->data_file || has_plain_inputs(c) ? 0 : (d > 2000 ? 0.5 : 0.25) * d;
    const double fetching = !c->epoch_order ? 0 : kept_bytes > 4e6 ? 40 + 0.7 * d : 5 + 0.2 * d;
    return making + fetching * (1 - 1 / (double)c->epochs);
}

cost cost_of(const config *c, const kernel_table *kernels)
{
    const engine *e = engine_of(c);
    const double d = e->draws_own_inputs ? 0 : c->d,
                 dense = covariance_is_dense(c) ? d * c->rank : 0;
    const double slowness = has_trait(c, TRAIT_SOLVED) ? 1 : kernels->slowness;
    double sample = slowness * kernel_nanoseconds(e, c, (double)config_steps(c) / 2),
           checkpoint = 100 + 2 * d + dense;
    sample += (double)samples_per_step(c) *
              (row_nanoseconds(e, c) + (c->design == DESIGN_DATA ? 4 : 0.04 * dense));
    if (c->measures_losses) {
        const double scored =
            (double)c->test_samples + (!is_regression(c) && c->has_response ? (double)c->rows : 0);
        checkpoint +=
            slowness * scored *
            (50 + 0.3 * d + multiplication_nanoseconds(c, 64) * (double)parameter_count(c) +
             (c->has_response ? 0 : 0.5 * d));
    }
    if (has_trait(c, TRAIT_SOLVED)) {
        const double side = least_squares_is_wide(c, c->n) ? (double)c->n : d;
        checkpoint += 3000 + 30 * side * d + 0.3 * side * side * d;
    } else if (c->step_power != 0 && c->step_power != 1 && c->step_power != 0.5) {
        sample += 10 / (double)c->batch;
    }

    const double slice =
        2e4 + 100.0 * c->d + (c->design == DESIGN_DATA ? 0 : 2 * dense * (c->rank + 20));
    return (cost){1e-9 * sample, 1e-9 * checkpoint, 1e-9 * (400 + TILE * sample), 1e-9 * slice};
}

/* The gain ends when the part that is applied in turn takes all the time. Below some microseconds
 * for a block, passing the turn costs more than is gained. */
int useful_threads(const config *c)
{
    if (runs_as_model(c))
        return (int)fmin(1 + (double)c->batch * c->width * c->d / 2e6, 8);
    if (engine_of(c) != &collapsed_engine || c->epoch_order)
        return 1;
    const double d = c->d, repeats = draws_directions(c) ? c->repeats : 0;
    if (covariance_is_dense(c) && c->design != DESIGN_DATA)
        return d * c->rank < 500
                   ? 1
                   : (int)fmin(2 + 0.04 * d * c->rank / (0.35 * d + 0.22 * repeats), 32);
    return !draws_directions(c) || d + repeats < 700 ? 1 : (int)fmin(4 + 2 * repeats / d, 32);
}

size_t useful_cohort_size(const config *c)
{
    const engine *e = engine_of(c);
    if (!e->consume_cohort || c->epoch_order || useful_threads(c) > 1)
        return 1;
    return e->cohort_size ? e->cohort_size(c) : LANES;
}

double simulation_bytes(const config *c)
{
    const double width = (double)padded(c->d);
    const double model =
        runs_as_model(c) ? 8 * (double)parameter_count(c) + 72 * model_batch_doubles(c) : 0;
    const engine *e = engine_of(c);
    const double rows = e->draws_own_inputs ? 2 : covariance_is_dense(c) ? 18 * TILE : 4 * TILE + 8;
    const double directions = holds_directions(c) ? c->repeats : 0;
    return 8 * (((double)useful_cohort_size(c) * rows + directions) * width + model +
                (e->doubles ? e->doubles(c) : 0) + source_kept_doubles(c)) +
           3 * state_bytes(c);
}

double state_bytes(const config *c)
{
    const double width = (double)padded(parameter_count(c));
    return 8 * (has_trait(c, TRAIT_SOLVED) && !least_squares_is_wide(c, c->n)
                    ? (c->d + 1.0) * (c->d + 1.0)
                    : (c->optimizer      ? 4
                       : c->momentum > 0 ? 3
                                         : 2) *
                              width +
                          (double)plugged_state_size(c));
}
