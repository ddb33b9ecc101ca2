/* The slices whose results go to the store: predictions, tuned steps, and pilots. */
#include "config/ids.h"
#include "sim/cost.h"
#include "sweep/execution.h"
#include "theory/predict.h"

static void put_finding(execution *x, uint64_t subject, size_t count)
{
    buffer_put(&x->payload, &(finding){subject, count}, sizeof(finding));
    x->header.cost_done += x->slice.cost;
}

/* A prediction for which there is no memory is left out, with a note. */
static status predict_if_it_fits(execution *x, prediction *out)
{
    rank_context *rank = x->shared;
    const slice *s = &x->slice;
    const double bytes = predict_bytes(rank->models, &s->config);
    if (bytes <= fmax(rank->theory_bytes, 0)) {
        const bool is_large = bytes * rank->threads > fmax(rank->theory_bytes, 0);
        if (is_large)
            pthread_mutex_lock(&rank->large_theory);
        const status result =
            predict(rank->models, &s->config, x->indices.items, s->step_count, out);
        if (is_large)
            pthread_mutex_unlock(&rank->large_theory);
        if (result != STATUS_FAILED || !ran_out_of_memory())
            return result;
    }
    for (size_t k = 0; k < s->step_count; k++) {
        out[k] = no_prediction();
        out[k].note = NOTE_NO_MEMORY;
    }
    return STATUS_OK;
}

/* Idle threads help with a large model's products. */
static status try_step(execution *x, pilot_plan plan, pilot_outcome *outcomes)
{
    const config *c = &x->slice.config;
    status result = cohort_create(&x->group, x->shared->models, c, x->shared->kernels, plan.count);
    if (result == STATUS_OK) {
        help_request_post(&x->shared->board, &x->help_request, x->group.members[0],
                          runs_as_model(c) && x->slice.cost > WORTH_HELP ? useful_threads(c) : 1);
        result = run_pilots(&x->group, plan, outcomes);
        help_request_withdraw(&x->shared->board, &x->help_request);
    }
    cohort_destroy(&x->group);
    return result;
}

/* A model without a prediction still has a start to be judged by. That only serves a
 * warning, so a large model is scored on some of the rows. */
static status note_start(execution *x, prediction *out)
{
    pilot_outcome starts[3];
    const uint64_t scored = MAX(2000, 500000000 / parameter_count(&x->slice.config));
    TRY(try_step(x, (pilot_plan){0, COUNT_OF(starts), 0, scored}, starts));
    const double start = (starts[0].end + starts[1].end + starts[2].end) / 3;
    for (size_t k = 0; k < x->slice.step_count; k++)
        out[k].start = out[k].baseline = start > 0 ? start : NAN;
    return STATUS_OK;
}

status run_theory(execution *x)
{
    const size_t count = x->slice.step_count;
    SCOPED(free_pointer) prediction *predictions = NULL;
    TRY(ALLOCATE(predictions, count));
    TRY(predict_if_it_fits(x, predictions));
    if (!knows_target(&x->slice.config) && isnan(predictions->start))
        TRY(note_start(x, predictions));
    put_finding(x, config_trajectory(&x->slice.config), count * PREDICTION_NUMBERS);
    for (size_t k = 0; k < count; k++) {
        double numbers[PREDICTION_NUMBERS];
        prediction_pack(&predictions[k], numbers);
        buffer_put(&x->payload, numbers, sizeof numbers);
    }
    return STATUS_OK;
}

status run_tuning(execution *x)
{
    step_answer answer;
    TRY(tune_step(x->shared->models, &x->slice.config, &answer));
    put_finding(x, x->slice.first, ANSWER_NUMBERS);
    buffer_put(&x->payload, &answer, sizeof answer);
    return STATUS_OK;
}

status run_pilot_batch(execution *x)
{
    const pilot_plan plan = x->slice.pilots;
    SCOPED(free_pointer) pilot_outcome *outcomes = NULL;
    TRY(ALLOCATE(outcomes, plan.count));
    TRY(try_step(x, plan, outcomes));
    put_finding(x, x->slice.first, plan.count * sizeof *outcomes / sizeof(double));
    buffer_put(&x->payload, outcomes, plan.count * sizeof *outcomes);
    return STATUS_OK;
}
