/* A slice of replicates: they are simulated, measured, tallied, and saved on the way. */
#include "base/polling.h"
#include "config/ids.h"
#include "journal/record.h"
#include "sim/cost.h"
#include "sweep/execution.h"

#define PROGRESS_SECONDS 1.5 /* between reports from a long task */

static double *values_at(const execution *x, uint64_t replicate, size_t step)
{
    return x->values.items + (replicate * x->slice.step_count + step) * METRIC_COUNT;
}

/* Records and tallies steps [from, to) of some replicates: all steps, unless it is only one. */
static void commit(execution *x, uint64_t first, uint64_t count, size_t from, size_t to)
{
    if (!count || from == to)
        return;
    const uint64_t *steps = x->indices.items, *checkpoints = steps + x->slice.step_count;
    record_put_values(&x->payload, metrics_of(&x->slice.config),
                      config_trajectory(&x->slice.config), x->slice.first + first, count,
                      steps + from, to - from, values_at(x, first, from));
    for (size_t k = from; k < to; k++) {
        tallies_clear(&x->part);
        for (uint64_t r = first; r < first + count; r++)
            tallies_add(&x->part, 0, values_at(x, r, k));
        pthread_mutex_lock(&x->shared->tally_lock);
        tally_merge(tally_at(&x->shared->tallies, checkpoints[k]), tally_at(&x->part, 0));
        pthread_mutex_unlock(&x->shared->tally_lock);
    }
}

static void commit_measurements(execution *x)
{
    const size_t all = x->slice.step_count;
    if (x->steps_saved && x->first_unsaved < x->replicate) {
        for (size_t i = 0; i < x->partly_saved; i++)
            commit(x, x->first_unsaved++, 1, x->steps_saved, all);
        x->steps_saved = 0;
    }
    commit(x, x->first_unsaved, x->replicate - x->first_unsaved, 0, all);
    for (size_t i = 0; i < x->group.count; i++)
        commit(x, x->replicate + i, 1, x->steps_saved, x->next_step);
    x->first_unsaved = x->replicate;
    x->partly_saved = x->group.count;
    x->steps_saved = x->next_step;
}

static uint64_t position_of(const execution *x)
{
    return simulation_position(x->group.members[0]);
}

static void save(execution *x)
{
    commit_measurements(x);
    for (size_t i = 0, count; position_of(x) > x->slice.position && i < x->group.count; i++) {
        const double *state = simulation_state(x->group.members[i], &count);
        record_put_state(&x->payload, config_trajectory(&x->slice.config),
                         x->slice.first + x->replicate + i, position_of(x), state, count);
    }
}

static status attend(execution *x)
{
    if (stop_requested()) {
        save(x);
        return STATUS_STOPPED;
    }
    const double now = x->attended_at = clock_seconds();
    const bool save_due = now - x->saved_at >= x->shared->save_seconds;
    if (!save_due && now - x->reported_at < PROGRESS_SECONDS)
        return STATUS_OK;
    if (save_due) {
        save(x);
        x->saved_at = now;
    } else {
        commit_measurements(x);
    }
    execution_report(x, STATUS_OK, false);
    x->attended_at = clock_seconds();
    return STATUS_OK;
}

/* A replicate that resumes has a slice of its own. */
static status begin_replicates(execution *x)
{
    const uint64_t first = x->slice.first + x->replicate;
    size_t count;
    double *state = simulation_state(x->group.members[0], &count);
    if (!x->slice.position || count != x->slice.state_count)
        return cohort_start(&x->group, first, x->slice.count - x->replicate);
    for (size_t i = 0; i < count; i++)
        state[i] = load_double(x->state + 8 * i);
    simulation_resume(x->group.members[0], (uint32_t)first, x->slice.position);
    return STATUS_OK;
}

/* Shared work ends on a block, and has several for each thread. */
static uint64_t end_of_stretch(const execution *x, uint64_t stride)
{
    const uint64_t from = position_of(x), helpers = (uint64_t)x->help_request.helpers;
    uint64_t end = from + stride * (1 + 4 * helpers);
    for (uint64_t blocks = 0; blocks < 8 * helpers; blocks++)
        end = simulation_block_end(x->group.members[0], end);
    return MIN(end, x->indices.items[x->next_step]);
}

/* Long scoring can be stopped. The next run then begins with it. */
static status measure(execution *x)
{
    status result = STATUS_OK;
    for (size_t i = 0; result == STATUS_OK && i < x->group.count; i++)
        result =
            simulation_measure(x->group.members[i], values_at(x, x->replicate + i, x->next_step));
    if (result == STATUS_STOPPED)
        save(x);
    x->next_step += result == STATUS_OK;
    return result;
}

static status simulate_slice(execution *x)
{
    const slice *s = &x->slice;
    const uint64_t *steps = x->indices.items, samples = steps[s->step_count - 1] - s->position;
    polling looks = polling_create();
    const double cost_per_sample = s->cost / (double)(s->count * MAX(samples, 1));
    if (!x->part.count)
        TRY(tallies_create(&x->part, x->shared->tallies.metrics, 1));
    TRY(RESERVE(x->values, s->count * s->step_count * METRIC_COUNT));
    TRY(cohort_create(&x->group, x->shared->models, &s->config, x->shared->kernels, s->count));
    help_request_post(&x->shared->board, &x->help_request, x->group.members[0],
                      s->cost > WORTH_HELP ? useful_threads(&s->config) : 1);
    for (; x->replicate < s->count; x->replicate += x->group.count, x->next_step = 0) {
        TRY(begin_replicates(x));
        for (bool opens = true; x->next_step < s->step_count; opens = false) {
            TRY(attend(x));
            const uint64_t from = position_of(x),
                           to = end_of_stretch(x, polling_begin(&looks, x->attended_at, opens));
            TRY(x->group.count > 1 ? cohort_advance(&x->group, to)
                                   : help_request_advance(&x->help_request,
                                                          (uint32_t)(s->first + x->replicate), to));
            polling_end(&looks, (to - from) / (1 + 4 * (uint64_t)x->help_request.helpers), opens);
            x->header.cost_done += cost_per_sample * (double)((to - from) * x->group.count);
            if (to < steps[x->next_step])
                continue;
            TRY(measure(x));
        }
    }
    return STATUS_OK;
}

status run_simulation(execution *x)
{
    x->replicate = x->first_unsaved = x->next_step = x->steps_saved = 0;
    const status result = simulate_slice(x);
    help_request_withdraw(&x->shared->board, &x->help_request);
    commit_measurements(x);
    cohort_destroy(&x->group);
    return result;
}
