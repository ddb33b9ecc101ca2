/* The slices whose results go to the store: predictions, and the choice of steps. */
#include "base/clock.h"
#include "config/ids.h"
#include "sweep/execution.h"
#include "theory/predict.h"

static void put_finding(execution *x, uint64_t subject, size_t count)
{
    buffer_put(&x->payload, &(finding){subject, .count = count}, sizeof(finding));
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
        out[k] = NO_PREDICTION;
        out[k].note = NOTE_NO_MEMORY;
    }
    return STATUS_OK;
}

/* A model without a theta_star has no prediction, but a start to be judged by. That only serves a
 * warning, so a large model is scored on some of the rows. */
static status note_start(execution *x, prediction *out)
{
    const config *c = &x->slice.config;
    double start;
    TRY(mean_start(x->shared->models, c, MAX(2000, 500000000 / parameter_count(c)), &start));
    for (size_t k = 0; k < x->slice.step_count; k++) {
        out[k] = NO_PREDICTION;
        out[k].start = out[k].baseline = start > 0 ? start : NAN;
    }
    return STATUS_OK;
}

status run_theory(execution *x)
{
    const size_t count = x->slice.step_count;
    prediction *predictions;
    TRY(ALLOCATE(predictions, count));
    const status result =
        (knows_target(&x->slice.config) ? predict_if_it_fits : note_start)(x, predictions);
    if (result == STATUS_OK)
        put_finding(x, config_trajectory(&x->slice.config), count * PREDICTION_NUMBERS);
    for (size_t k = 0; result == STATUS_OK && k < count; k++) {
        double numbers[PREDICTION_NUMBERS];
        prediction_pack(&predictions[k], numbers);
        buffer_put(&x->payload, numbers, sizeof numbers);
    }
    free(predictions);
    return result;
}

static void save_notes(execution *x)
{
    notebook *notes = &x->aids.notes;
    if (!notes->unsaved.count)
        return;
    buffer_put(&x->payload,
               &(finding){x->slice.first, notes->unsaved.count, FOUND_NOTES, x->saved_notes},
               sizeof(finding));
    buffer_put(&x->payload, notes->unsaved.items, notes->unsaved.count * sizeof(double));
    x->saved_notes += notes->unsaved.count;
    notes->unsaved.count = 0;
}

static void save_notes_if_due(void *owner)
{
    execution *x = owner;
    if (clock_seconds() - x->saved_at < x->shared->save_seconds)
        return;
    save_notes(x);
    execution_report(x, STATUS_OK, false);
    x->saved_at = clock_seconds();
}

static status resume_search(execution *x, step_answer *answer)
{
    const config *question = &x->slice.config;
    for (uint64_t i = 0; i + 1 < x->saved_notes; i += 2)
        TRY(notebook_restore(&x->aids.notes, load_double(x->state + 8 * i),
                             load_double(x->state + 8 * (i + 1))));
    help_request_post_loop(&x->shared->board, &x->help_request, &x->aids.loop,
                           x->slice.cost > WORTH_HELP ? tune_threads(question) : 1);
    const status result = tune_step_with(&x->aids, x->shared->models, question, answer);
    help_request_withdraw(&x->shared->board, &x->help_request);
    return result;
}

status run_tuning(execution *x)
{
    step_answer answer;
    x->aids = (search_aids){.notes = {.offer = save_notes_if_due, .owner = x}};
    x->saved_notes = x->slice.state_count;
    const status result = resume_search(x, &answer);
    if (result == STATUS_STOPPED)
        save_notes(x);
    const size_t bytes = x->aids.trials.count * sizeof(step_trial);
    if (result == STATUS_OK && bytes) {
        buffer_put(&x->payload, &(finding){x->slice.first, bytes / sizeof(double), FOUND_TRIALS, 0},
                   sizeof(finding));
        buffer_put(&x->payload, x->aids.trials.items, bytes);
    }
    search_aids_free(&x->aids);
    TRY(result);
    put_finding(x, x->slice.first, sizeof answer / sizeof(double));
    buffer_put(&x->payload, &answer, sizeof answer);
    return STATUS_OK;
}
