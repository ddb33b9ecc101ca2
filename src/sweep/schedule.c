#include "sweep/schedule.h"

#include "journal/states.h"
#include "theory/predict.h"

#define SHORTEST_TASK 0.003    /* seconds; below it, the wait for the next one shows */
#define SET_UP_SHARE 0.01      /* of a slice's time, at most, for the sake of passes */
enum { TASK_BYTES = 1 << 20 }; /* for a task, and for its results */

/* The share of each trajectory's replicates that is handed out by the end of each pass. */
static const double pass_ends[] = {1.0 / 256, 1.0 / 64, 1.0 / 32, 1.0 / 16, 0.125, 0.1875, 0.25,
                                   0.375,     0.5,      0.625,    0.75,     0.875, 1};

struct ranked_trajectory {
    const trajectory *trajectory;
    double cost;     /* of a replicate */
    span wanted;     /* at any of its steps */
    uint64_t handed; /* where the next pass starts */
    uint64_t fewest; /* replicates that are worth a slice */
};

static int costliest_first(const void *left, const void *right)
{
    const struct ranked_trajectory *a = left, *b = right;
    return a->cost != b->cost ? COMPARE(b->cost, a->cost) : COMPARE(a->trajectory, b->trajectory);
}

static double theory_cost(const schedule *s, const trajectory *t)
{
    const config *c = results_config(s->results, t);
    return t->predicted ? 0 : predict_seconds(c, t->last_step);
}

/* A replicate that is long beside a thread's whole share would make a long tail if it came late. */
static span next_pass_of(const schedule *s, struct ranked_trajectory *r)
{
    const bool is_long = r->cost > s->total_cost / (8.0 * s->threads);
    const uint64_t count = r->wanted.end - r->wanted.first, first = r->handed;
    const uint64_t due =
        r->wanted.first + (uint64_t)ceil((is_long ? 1 : pass_ends[s->pass]) * (double)count);
    if (due > first)
        r->handed = MIN(MAX(due, first + r->fewest), r->wanted.end);
    return (span){first, r->handed};
}

/* Makes `current` the next work, unless some of it is left. False when there is none. */
static bool find_work(schedule *s)
{
    const size_t count = s->results->progress.trajectories.count;
    while (s->current.replicates.first == s->current.replicates.end) {
        if (s->again.count) {
            s->current = s->again.items[--s->again.count];
        } else if (s->next_theory < count) {
            const trajectory *t = s->order[s->next_theory++].trajectory;
            s->current = (work){WORK_THEORY, t, {0, !t->predicted}};
        } else if (s->journal && s->pass < COUNT_OF(pass_ends)) {
            struct ranked_trajectory *r = &s->order[s->next_in_pass];
            s->current = (work){WORK_SIMULATION, r->trajectory, next_pass_of(s, r)};
            s->next_in_pass = (s->next_in_pass + 1) % count;
            s->pass += !s->next_in_pass;
        } else {
            return false;
        }
    }
    return true;
}

/* Lists the checkpoints that the next replicate lacks; `end` is the first that lacks others. */
static status find_missing(schedule *s, const work *w, uint64_t *end)
{
    const progress *known = &s->results->progress;
    const trajectory *t = w->trajectory;
    const uint64_t replicate = w->replicates.first;
    s->steps.count = s->checkpoints.count = 0;
    *end = w->replicates.end;
    for (size_t k = 0, at = t->first_checkpoint; k < t->steps.count; k++, at++) {
        uint64_t until;
        if (w->kind == WORK_SIMULATION) {
            if (replicate >= known->wanted[at].end)
                continue;
            const bool finished = progress_is_finished(known, at, replicate, &until);
            *end = MIN(*end, MIN(until, known->wanted[at].end));
            if (finished)
                continue;
        }
        TRY(APPEND(s->steps, t->steps.items[k]));
        TRY(APPEND(s->checkpoints, at));
    }
    return STATUS_OK;
}

static const saved_state *usable_state(const schedule *s, const trajectory *t, uint64_t replicate)
{
    const saved_state *state = progress_state(&s->results->progress, t->key, replicate);
    return state && state->position && state->position <= s->steps.items[0] ? state : NULL;
}

/* A replicate that resumes gets a slice of its own. */
static void size_slice(const schedule *s, const trajectory *t, uint64_t end, double budget,
                       double byte_budget, slice *out)
{
    const saved_state *state = usable_state(s, t, out->first);
    out->position = state ? state->position : 0;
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

/* Takes the next slice off the work; it has no steps if those replicates were all finished. */
static status cut_slice(schedule *s, work *w, double budget, double byte_budget, slice *out)
{
    uint64_t end;
    TRY(find_missing(s, w, &end));
    *out = (slice){w->kind, *results_config(s->results, w->trajectory), w->replicates.first, 1,
                   .step_count = s->steps.count};
    if (w->kind == WORK_THEORY)
        out->cost = theory_cost(s, w->trajectory);
    else if (s->steps.count)
        size_slice(s, w->trajectory, end, budget, byte_budget, out);
    w->replicates.first = s->steps.count ? out->first + out->count : end;
    return STATUS_OK;
}

static status put_slice(schedule *s, const trajectory *t, slice *piece, buffer *task)
{
    record state = {0};
    if (piece->position)
        TRY(states_load(progress_state(&s->results->progress, t->key, piece->first), s->folder,
                        s->journal, &s->state, &state));
    piece->state_count = state.count;
    piece->position = state.count ? piece->position : 0;
    buffer_put(task, piece, sizeof *piece);
    buffer_put(task, s->steps.items, s->steps.count * sizeof *s->steps.items);
    buffer_put(task, s->checkpoints.items, s->checkpoints.count * sizeof *s->checkpoints.items);
    buffer_put(task, state.numbers, 8 * state.count);
    buffer_free(&s->state);
    return buffer_status(task);
}

status schedule_next(schedule *s, double speed, buffer *task, work_list *listed, double *cost)
{
    const double fair_share = s->unassigned_cost / (4.0 * s->threads);
    const double goal = fmin(fmax(fair_share, SHORTEST_TASK * speed), s->longest_task * speed);
    listed->count = 0;
    *cost = 0;
    for (double bytes = 0; find_work(s);) {
        const work from = s->current;
        if (listed->count &&
            (from.kind != listed->items->kind || *cost >= goal / 2 || bytes >= TASK_BYTES / 2.0))
            break;
        slice piece;
        TRY(cut_slice(s, &s->current, goal - *cost, TASK_BYTES - bytes, &piece));
        if (!piece.step_count)
            continue;
        TRY(put_slice(s, from.trajectory, &piece, task));
        TRY(APPEND(*listed,
                   (work){from.kind, from.trajectory, {piece.first, piece.first + piece.count}}));
        *cost += piece.cost;
        bytes += (double)(sizeof piece + piece.step_count * (piece.count + 4) * METRIC_COUNT * 8);
    }
    s->unassigned_cost -= *cost;
    return STATUS_OK;
}

status schedule_again(schedule *s, const work_list *listed, double cost)
{
    for (size_t i = 0; i < listed->count; i++)
        TRY(APPEND(s->again, listed->items[i]));
    s->unassigned_cost += cost;
    return STATUS_OK;
}

static status rank_trajectory(schedule *s, const trajectory *t, struct ranked_trajectory *r)
{
    const span *wanted = s->results->progress.wanted + t->first_checkpoint;
    const cost rates = cost_of(results_config(s->results, t), s->kernels);
    *r = (struct ranked_trajectory){t, cost_of_replicate(rates, t->last_step, t->steps.count),
                                    wanted[0], .handed = wanted[0].first};
    r->fewest = (uint64_t)fmin(rates.per_slice / (SET_UP_SHARE * r->cost), LIMIT_REPLICATES);
    for (size_t k = 0; k < t->steps.count; k++)
        r->wanted.end = MAX(r->wanted.end, wanted[k].end);
    double missing = theory_cost(s, t);
    for (work w = {WORK_SIMULATION, t, r->wanted};
         s->journal && w.replicates.first < w.replicates.end;) {
        slice piece;
        TRY(cut_slice(s, &w, INFINITY, INFINITY, &piece));
        missing += piece.cost;
    }
    s->total_cost += missing;
    s->unassigned_cost += missing;
    return STATUS_OK;
}

status schedule_prepare(schedule *s)
{
    const progress *known = &s->results->progress;
    if (!s->order)
        TRY(ALLOCATE(s->order, known->trajectories.count));
    s->pass = s->next_in_pass = 0;
    s->unassigned_cost = 0;
    for (size_t i = 0; i < known->trajectories.count; i++)
        TRY(rank_trajectory(s, &known->trajectories.items[i], &s->order[i]));
    sort(s->order, known->trajectories.count, sizeof *s->order, costliest_first);
    return STATUS_OK;
}

void schedule_free(schedule *s)
{
    free(s->order);
    free(s->again.items);
    free(s->steps.items);
    free(s->checkpoints.items);
    buffer_free(&s->state);
}
