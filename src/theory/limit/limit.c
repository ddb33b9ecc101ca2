/* A prediction is the solution from the model's start, or the mean of those from a few random
 * starts. It is in doubt where these differ much, or where two probes of opposite signs end
 * elsewhere. */
#include "theory/limit/limit.h"

#include "theory/limit/flow.h"

enum { STARTS = 4, PROBES = 2, FEWEST_INPUTS = 10 };

/* As shares of the prediction. `make bench ONLY=limit` measures how well they choose. */
#define MOST_SHIFT 0.1     /* of the probes' mean */
#define MOST_SWING 0.5     /* of either probe */
#define MOST_START_SE 0.05 /* of the mean over the starts */

bool limit_suits(const config *c)
{
    return (c->link || !is_regression(c)) && (!c->model || c->width) &&
           teacher_rows(c) + model_rows(c) <= MOST_ROWS && c->extra <= MOST_EXTRA;
}

static bool has_enough_inputs(const config *c)
{
    return c->rank >= MAX(FEWEST_INPUTS, 2 * (teacher_rows(c) + model_rows(c)));
}

static size_t count_starts(const config *c)
{
    return model_draws_start(c) ? STARTS : 1;
}

/* The solutions' values of one metric at one step lie `stride` apart; the probes' come last. */
static bool is_in_doubt(metric_values *values, size_t stride, size_t starts, metric m, double mean)
{
    const double first = values[0][m], up = values[starts * stride][m],
                 down = values[(starts + 1) * stride][m];
    double squares = 0;
    for (size_t i = 0; i < starts; i++)
        squares += pow(values[i * stride][m] / mean - 1, 2);
    return !(fabs((up + down) / 2 / first - 1) <= MOST_SHIFT &&
             fabs((up - down) / 2 / first) <= MOST_SWING &&
             sqrt(squares / (STARTS * (STARTS - 1))) <= MOST_START_SE);
}

static double mean_over_starts(metric_values *values, size_t stride, size_t starts, metric m)
{
    double sum = 0;
    for (size_t i = 0; i < starts; i++)
        sum += values[i * stride][m];
    return sum / (double)starts;
}

static void conclude(const config *c, metric_values *values, size_t count, prediction *out)
{
    const size_t starts = count_starts(c);
    const metric objective = objective_of(c);
    for (size_t i = 0; i < count; i++) {
        prediction *p = &out[i];
        p->start = mean_over_starts(values, count + 1, starts, objective);
        p->baseline = p->start;
        EACH_METRIC (m, metrics_of(c) & (BIT(METRIC_ADDED) - 1)) {
            p->mean[m] = mean_over_starts(values + 1 + i, count + 1, starts, m);
            if ((m == METRIC_MSE || m == objective) &&
                is_in_doubt(values + 1 + i, count + 1, starts, m, p->mean[m]))
                p->note = NOTE_LIMIT_IN_DOUBT;
        }
        p->kind = isnan(p->mean[objective]) ? THEORY_NONE : THEORY_LIMIT;
        p->note = p->kind ? p->note : NOTE_LIMIT_UNSOLVED;
    }
}

/* The first so many: from each start, and then the probes. */
static status solve(const config *c, const problem *p, size_t solutions, const uint64_t *steps,
                    size_t count, metric_values *values)
{
    integrand f;
    const size_t starts = count_starts(c);
    status result = integrand_open(&f, c, p);
    for (size_t i = 0; result == STATUS_OK && i < solutions; i++)
        result = flow_solve(&f,
                            i < starts ? (flow_variant){(uint32_t)i, 0}
                                       : (flow_variant){0, i == starts ? 1 : -1},
                            steps, count, values + i * (count + 1));
    model_batch_close(&f.model);
    return result;
}

static status predict_limit(const config *c, const problem *p, const uint64_t *steps, size_t count,
                            prediction *out)
{
    if (!has_enough_inputs(c)) {
        for (size_t i = 0; i < count; i++)
            out[i].note = NOTE_FEW_DIMENSIONS;
        return STATUS_OK;
    }
    SCOPED(free_pointer) metric_values *values = NULL;
    TRY(ALLOCATE(values, (count_starts(c) + PROBES) * (count + 1)));
    TRY(solve(c, p, count_starts(c) + PROBES, steps, count, values));
    conclude(c, values, count, out);
    return STATUS_OK;
}

status limit_objectives(const config *c, const problem *p, double *start, double *end)
{
    metric_values values[2];
    TRY(solve(c, p, 1, &c->n, 1, values));
    *start = values[0][objective_of(c)];
    *end = values[1][objective_of(c)];
    return STATUS_OK;
}

/* Of one solution. */
static double seconds_for(const config *c)
{
    return 200 * gradients_in_forces(c) * 2e-8 * (double)(1 + teacher_rows(c) + model_rows(c));
}

/* By the cost of sgd, so that all methods of a comparison are tuned alike. */
bool limit_beats_pilots(const config *c)
{
    config plain = *c;
    plain.repeats = 1;
    const double solutions = is_regression(c) ? 300 : 50, pilots = is_regression(c) ? 60 : 20;
    return has_enough_inputs(c) && c->epochs == 1 &&
           solutions * seconds_for(&plain) <
               pilots * (double)c->n * 1e-9 * (50 + (double)model_rows(c) * c->d);
}

static double seconds(UNUSED problem_cache *shared, const config *c)
{
    return has_enough_inputs(c) ? (double)(count_starts(c) + PROBES) * seconds_for(c) : 0;
}

const theory limit_theory = {predict_limit, seconds, NULL};
