#include "sweep/schedule.h"

#include "theory/predict.h"

#define SHORTEST_TASK 0.003 /* seconds; below it, the wait for the next one shows */

enum { TASK_BYTES = 1 << 20 }; /* for a task, and for its results */

struct ranked_trajectory {
    const trajectory *trajectory;
    double cost; /* of a replicate */
};

static int costliest_first(const void *left, const void *right)
{
    const struct ranked_trajectory *a = left, *b = right;
    return a->cost != b->cost ? COMPARE(b->cost, a->cost) : COMPARE(a->trajectory, b->trajectory);
}

static double theory_cost(const schedule *s, const trajectory *t)
{
    const config *c = results_config(s->results, t);
    return theory_gap(c) ? 0 : predict_seconds(c, t->last_step);
}

bool schedule_has_theory(schedule *s)
{
    const size_t count = s->results->progress.trajectories.count;
    while (s->next_theory < count && theory_cost(s, s->order[s->next_theory].trajectory) == 0)
        s->next_theory++;
    return s->next_theory < count;
}

static status note_checkpoint(schedule *s, const trajectory *t, size_t k)
{
    TRY(APPEND(s->steps, t->steps.items[k]));
    return APPEND(s->checkpoints, t->first_checkpoint + k);
}

static status next_theory_slice(schedule *s, slice *out)
{
    if (!schedule_has_theory(s))
        return STATUS_OK;
    const trajectory *t = s->order[s->next_theory++].trajectory;
    s->steps.count = s->checkpoints.count = 0;
    for (size_t k = 0; k < t->steps.count; k++)
        TRY(note_checkpoint(s, t, k));
    *out = (slice){WORK_THEORY, *results_config(s->results, t), .step_count = t->steps.count,
                   .cost = theory_cost(s, t)};
    return STATUS_OK;
}

/* Lists the checkpoints that the next replicate lacks; `end` is the first that lacks others. */
static status find_missing(schedule *s, const trajectory *t, uint64_t *end)
{
    const progress *l = &s->results->progress;
    s->steps.count = s->checkpoints.count = 0;
    *end = l->replicates;
    for (size_t k = 0; k < t->steps.count; k++) {
        uint64_t until;
        if (!progress_is_finished(l, t->first_checkpoint + k, s->next_replicate, &until))
            TRY(note_checkpoint(s, t, k));
        *end = MIN(*end, until);
    }
    return STATUS_OK;
}

static const saved_state *usable_state(const schedule *s, const trajectory *t, uint64_t replicate)
{
    const saved_state *state = progress_state(&s->results->progress, t->key, replicate);
    return state && state->position <= s->steps.items[0] ? state : NULL;
}

/* A replicate that resumes gets a slice of its own. */
static void size_slice(const schedule *s, const trajectory *t, uint64_t end, double budget,
                       double byte_budget, slice *out)
{
    const saved_state *state = usable_state(s, t, s->next_replicate);
    *out = (slice){WORK_SIMULATION, *results_config(s->results, t),         s->next_replicate, 1,
                   s->steps.count,  .position = state ? state->position : 0};
    const uint64_t samples = s->steps.items[s->steps.count - 1] - out->position;
    const double each =
        cost_of_replicate(cost_of(&out->config, s->kernels), samples, s->steps.count);
    const double fitting =
        fmin(budget / each, byte_budget / (8.0 * METRIC_COUNT * (double)s->steps.count));
    const uint64_t wanted =
        state ? 1 : (uint64_t)fmax(1, fmin(fitting, (double)(end - out->first)));
    if (!t->has_states)
        out->count = wanted;
    while (out->count < wanted && !usable_state(s, t, out->first + out->count))
        out->count++;
    out->cost = each * (double)out->count;
}

static status next_simulation_slice(schedule *s, double budget, double byte_budget, slice *out)
{
    const progress *l = &s->results->progress;
    while (s->journal && s->next_trajectory < l->trajectories.count && !out->step_count) {
        const trajectory *t = s->order[s->next_trajectory].trajectory;
        uint64_t end;
        TRY(find_missing(s, t, &end));
        if (s->steps.count)
            size_slice(s, t, end, budget, byte_budget, out);
        s->next_replicate = s->steps.count ? out->first + out->count : end;
        if (s->next_replicate == l->replicates) {
            s->next_trajectory++;
            s->next_replicate = 0;
        }
    }
    return STATUS_OK;
}

static status put_slice(schedule *s, slice *piece, buffer *task)
{
    record state = {0};
    if (piece->position) {
        const uint64_t key = config_trajectory(&piece->config);
        TRY(journal_read(s->journal,
                         progress_state(&s->results->progress, key, piece->first)->offset, &state));
        piece->state_count = state.count;
    }
    buffer_put(task, piece, sizeof *piece);
    buffer_put(task, s->steps.items, s->steps.count * sizeof *s->steps.items);
    buffer_put(task, s->checkpoints.items, s->checkpoints.count * sizeof *s->checkpoints.items);
    buffer_put(task, state.numbers, 8 * state.count);
    return buffer_status(task);
}

status schedule_next(schedule *s, buffer *task, work_kind *kind)
{
    /* Estimates are corrected by how simulation has gone so far. */
    const double speed = (s->estimated + 0.01) / (s->measured + 0.01);
    const double fair_share = s->unassigned_cost / (4.0 * s->threads);
    const double goal = fmin(fmax(fair_share, SHORTEST_TASK * speed), s->longest_task * speed);
    *kind = schedule_has_theory(s) ? WORK_THEORY : WORK_SIMULATION;
    double planned = 0, bytes = 0;
    do {
        slice piece = {0};
        TRY(*kind == WORK_THEORY
                ? next_theory_slice(s, &piece)
                : next_simulation_slice(s, goal - planned, TASK_BYTES - bytes, &piece));
        if (!piece.step_count)
            break;
        TRY(put_slice(s, &piece, task));
        planned += piece.cost;
        bytes += (double)(sizeof piece + piece.step_count * (piece.count + 4) * METRIC_COUNT * 8);
    } while (planned < goal / 2 && bytes < TASK_BYTES / 2.0);
    s->unassigned_cost -= planned;
    return STATUS_OK;
}

static status add_up_costs(schedule *s)
{
    for (size_t i = 0; i < s->results->progress.trajectories.count; i++)
        s->total_cost += theory_cost(s, s->order[i].trajectory);
    for (slice piece = {.step_count = 1}; piece.step_count;) {
        piece = (slice){0};
        TRY(next_simulation_slice(s, INFINITY, INFINITY, &piece));
        s->total_cost += piece.cost;
    }
    s->next_trajectory = 0;
    s->unassigned_cost = s->total_cost;
    return STATUS_OK;
}

status schedule_prepare(schedule *s)
{
    const progress *l = &s->results->progress;
    TRY(ALLOCATE(s->order, l->trajectories.count));
    for (size_t i = 0; i < l->trajectories.count; i++) {
        const trajectory *t = &l->trajectories.items[i];
        const cost rates = cost_of(results_config(s->results, t), s->kernels);
        s->order[i] =
            (struct ranked_trajectory){t, cost_of_replicate(rates, t->last_step, t->steps.count)};
    }
    sort(s->order, l->trajectories.count, sizeof *s->order, costliest_first);
    return add_up_costs(s);
}

void schedule_free(schedule *s)
{
    free(s->order);
    free(s->steps.items);
    free(s->checkpoints.items);
}
