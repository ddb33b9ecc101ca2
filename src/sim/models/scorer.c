#include "sim/models/scorer.h"

#include "config/overlaps.h"
#include "sim/models/batch.h"

#define TEST_REPLICATE UINT32_MAX
#define STOPPABLE_WORK 1e9    /* multiplications */
enum { SCORED_AT_ONCE = 72 }; /* a whole number of every kernel's tiles */

struct scorer {
    source fresh; /* where there is no response */
    config fresh_config;
    problem_cache *shared;
    const matrix *test_rows; /* or NULL */
    model_batch batch;
    size_t waiting;  /* samples in it that have not been scored */
    bool is_stopped; /* so its scores are of some samples only */
    double *theta, *error, *overlaps;
    double signals[SCORED_AT_ONCE]; /* of fresh samples */
};

status scorer_create(scorer **created, simulation *sim)
{
    const config *c = &sim->config;
    TRY(ALLOCATE_ALIGNED(*created, 1));
    scorer *s = *created;
    TRY(cache_hold_file(s->shared = sim->problem.shared, c->test_file, &s->test_rows));
    TRY(model_batch_open(&s->batch, sim, SCORED_AT_ONCE));
    TRY(arena_doubles(&s->batch.pool, &s->theta, in_lanes(parameter_count(c)) + LANES));
    TRY(arena_doubles(&s->batch.pool, &s->error, c->d));
    if (c->has_response)
        return STATUS_OK;
    if (has_risk_from_overlaps(c))
        TRY(arena_doubles(&s->batch.pool, &s->overlaps, lower(teacher_rows(c) + c->hidden, 0)));

    s->fresh_config = *c;
    s->fresh_config.epoch_order = ORDER_SAME;
    s->fresh_config.sampling = SAMPLING_REPLACE;
    return source_create(&s->fresh, &s->fresh_config, sim->problem.sigma, sim->kernels, false);
}

void scorer_destroy(scorer *s)
{
    if (!s)
        return;
    cache_release_file(s->shared, s->test_rows);
    source_free(&s->fresh);
    model_batch_close(&s->batch);
    free(s);
}

/* Over one set of samples. */
typedef struct {
    bool wants_errors, wants_own_metrics, wants_mspe;
    double count, loss, errors, squared_gaps, own[FGDSWEEP_MOST_METRICS];
} scores;

static void score_waiting(scorer *s, const simulation *sim, scores *sums)
{
    model_batch *b = &s->batch;
    if (!s->waiting)
        return;
    s->waiting = 0;
    model_batch_place(b, s->theta);
    for (size_t i = 0; is_regression(&sim->config) && i < b->count; i++)
        b->p[i * b->lanes] = link_at(&sim->problem.link, b->p[i * b->lanes]).value;

    model_batch_loss(b, b->p, b->v, NULL);
    for (size_t i = 0; i < b->count; i++) {
        sums->count++;
        sums->loss += b->losses[i];
        if (sums->wants_mspe)
            sums->squared_gaps += pow(b->outputs[i * LANES] - s->signals[i], 2);
        if (sums->wants_errors)
            sums->errors += (double)model_batch_class(b, i) != b->y[i];
        for (size_t m = 0; sums->wants_own_metrics && m < b->model.plugged->metric_count; m++)
            sums->own[m] += model_metric(&b->model, m, b->p + i * b->lanes, b->v, b->y[i]);
    }
}

static void add_sample(scorer *s, const simulation *sim, const double *x, double y, scores *sums)
{
    model_batch_put(&s->batch, s->waiting++, x, y);
    if (s->waiting < SCORED_AT_ONCE)
        return;
    score_waiting(s, sim, sums);
    /* Short scoring goes on, or a run with little time could never get past a checkpoint. */
    s->is_stopped = sums->count * (double)(parameter_count(&sim->config) + 1000) > STOPPABLE_WORK &&
                    stop_requested();
}

/* Those that are listed, or else the first. Of too many, it takes some at even strides. */
static void add_rows(scorer *s, const simulation *sim, const matrix *m, const size_t *listed,
                     size_t count, scores *sums)
{
    for (size_t i = 0; i < count && !s->is_stopped; i += 1 + (count - 1) / sim->most_scored) {
        const double *x = m->values + (listed ? listed[i] : i) * m->columns;
        add_sample(s, sim, x, x[m->columns - 1], sums);
    }
    score_waiting(s, sim, sums);
}

static void add_fresh_samples(scorer *s, const simulation *sim, scores *sums)
{
    const uint32_t own_draw = sim->config.withheld ? sim->replicate - FIRST_PILOT : 0;
    source_start(&s->fresh, TEST_REPLICATE - (sim->replicate >= FIRST_PILOT) - own_draw);
    for (uint64_t number = 0;
         number < MIN(sim->config.test_samples, sim->most_scored) && !s->is_stopped; number++) {
        double noise;
        const double *x = source_row(&s->fresh, number, &noise);
        s->signals[s->waiting] = sums->wants_mspe ? sample_signal(sim, x) : 0;
        add_sample(s, sim, x, sample_response(sim, x, noise), sums);
    }
    score_waiting(s, sim, sums);
}

/* Returns whether the loss is finite. */
static bool report(const scorer *s, const scores *sums, metric loss, double metrics[METRIC_COUNT])
{
    metrics[loss] = sums->loss / sums->count;
    if (sums->wants_mspe)
        metrics[METRIC_MSPE] = sums->squared_gaps / sums->count;
    if (sums->wants_errors)
        metrics[METRIC_TEST_ERROR] = sums->errors / sums->count;
    for (size_t i = 0; sums->wants_own_metrics && i < s->batch.model.plugged->metric_count; i++)
        metrics[s->batch.model.plugged->metrics[i]] = sums->own[i] / sums->count;
    return isfinite(sums->loss);
}

/* Sets theta, and the metrics of the error where there is one. Returns whether all is finite. */
static bool take_estimate(scorer *s, const simulation *sim, double *estimate,
                          double metrics[METRIC_COUNT])
{
    const config *c = &sim->config;
    const double *target = sim->problem.theta_star;
    double squares = 0;
    for (size_t j = 0, size = parameter_count(c); j < size; j++) {
        s->theta[j] = runs_as_model(c) ? estimate[j] : estimate[j] + target[j];
        squares += s->theta[j] * s->theta[j];
    }

    metrics_clear(metrics);
    if (!knows_target(c))
        return isfinite(squares);
    for (size_t j = 0; runs_as_model(c) && j < c->d; j++)
        s->error[j] = estimate[j] - target[j];
    problem_measure(&sim->problem, runs_as_model(c) ? s->error : estimate, metrics);
    return !has_diverged(metrics);
}

static double risk_from_overlaps(scorer *s, const problem *p, const config *c)
{
    memset(s->overlaps, 0, lower(teacher_rows(c) + c->hidden, 0) * sizeof *s->overlaps);
    for (size_t j = 0; j < p->sigma->spectrum.rank; j++)
        overlaps_add(p, c, s->theta, c->hidden, j, p->sigma->eigenvalues[j], s->overlaps);
    return network_risk(c, s->overlaps, s->theta + (size_t)c->hidden * c->d);
}

static bool score(scorer *s, const simulation *sim, metric_set wanted, double metrics[METRIC_COUNT])
{
    const config *c = &sim->config;
    const bool wants_own = c->model && wanted >> METRIC_ADDED;
    scores training = {.wants_own_metrics = wants_own && !c->test_samples};
    scores test = {.wants_errors = wanted & BIT(METRIC_TEST_ERROR),
                   .wants_own_metrics = wants_own,
                   .wants_mspe = wanted & BIT(METRIC_MSPE) && !knows_target(c) && !s->overlaps};
    if (wanted & BIT(METRIC_MSPE) && s->overlaps &&
        !isfinite(metrics[METRIC_MSPE] = risk_from_overlaps(s, &sim->problem, c)))
        return false;

    if (wanted & BIT(METRIC_TRAIN_LOSS) && is_regression(c)) {
        metrics[METRIC_TRAIN_LOSS] =
            (metrics[METRIC_MSPE] + sim->problem.sigma->spectrum.residual_variance) / 2;
    } else if (wanted & BIT(METRIC_TRAIN_LOSS)) {
        add_rows(s, sim, sim->problem.sigma->data, NULL, c->rows, &training);
        if (!report(s, &training, METRIC_TRAIN_LOSS, metrics))
            return false;
    }

    if (!(wanted & BIT(METRIC_TEST_LOSS)) && !test.wants_mspe)
        return true;
    if (sim->source.pilot_rows)
        add_rows(s, sim, sim->problem.sigma->data, sim->source.pilot_rows + rows_trained_on(c),
                 c->withheld, &test);
    else if (s->test_rows)
        add_rows(s, sim, s->test_rows, NULL, s->test_rows->rows, &test);
    else
        add_fresh_samples(s, sim, &test);
    return report(s, &test, METRIC_TEST_LOSS, metrics);
}

status scorer_measure(scorer *s, const simulation *sim, double *estimate, metric_set wanted,
                      double metrics[METRIC_COUNT])
{
    s->is_stopped = false;
    if (!take_estimate(s, sim, estimate, metrics) || !score(s, sim, wanted, metrics))
        metrics_clear(metrics);
    return s->is_stopped ? STATUS_STOPPED : STATUS_OK;
}
