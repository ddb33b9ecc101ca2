#include "sweep/backlog.h"

#include "journal/states.h"
#include "theory/predict.h"

#define SHORTEST_TASK 0.003    /* seconds; below it, the wait for the next one shows */
#define SET_UP_SHARE 0.01      /* of a slice's time, at most, for the sake of passes */
#define LONG_THEORY 0.05       /* seconds */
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

struct ranked_finding {
    work work;
    double cost;
};

static int costliest_finding_first(const void *left, const void *right)
{
    const struct ranked_finding *a = left, *b = right;
    return a->cost != b->cost   ? COMPARE(b->cost, a->cost)
           : a->work.trajectory ? COMPARE(a->work.trajectory, b->work.trajectory)
                                : COMPARE(a->work.replicates.first, b->work.replicates.first);
}

static const config *config_of(const backlog *s, const work *w)
{
    return w->kind == WORK_TUNING ? &s->sweep->job->questions.items[w->replicates.first].config
                                  : results_config(s->sweep->results, w->trajectory);
}

static double finding_cost(const backlog *s, const work *w)
{
    if (w->kind == WORK_THEORY && !knows_target(config_of(s, w)) && !theory_of(config_of(s, w)))
        return fmin(cost_of(config_of(s, w), s->sweep->kernels).per_checkpoint, LONG_THEORY);
    return (w->kind == WORK_TUNING ? tune_seconds : predict_seconds)(s->sweep->job->shared,
                                                                     config_of(s, w));
}

bool work_is_missing(const backlog *s, const work *w)
{
    if (w->kind == WORK_TUNING)
        return !s->sweep->job->questions.items[w->replicates.first].answered;
    if (w->kind == WORK_PILOTS)
        return searches_lack(&s->searches, s->sweep, w->replicates.first);
    return w->kind == WORK_THEORY
               ? !w->trajectory->predicted
               : progress_lacks(&s->sweep->results->progress, w->trajectory, w->replicates);
}

/* Replicates that advance in step are handed out together, as long as each thread gets some. */
static uint64_t in_whole_cohorts(const backlog *s, const trajectory *t, double each, uint64_t count)
{
    const double most = (double)useful_cohort_size(results_config(s->sweep->results, t));
    const uint64_t size = (uint64_t)fmax(1, fmin(most, round(s->total_cost / (each * s->threads))));
    return (count + size - 1) / size * size;
}

/* A replicate that is long beside a thread's whole share would make a long tail if it came late. */
static span next_pass_of(const backlog *s, struct ranked_trajectory *r)
{
    const bool is_long = r->cost > s->total_cost / (8.0 * s->threads);
    const uint64_t count = r->wanted.end - r->wanted.first, first = r->handed;
    const uint64_t due =
        r->wanted.first + (uint64_t)ceil((is_long ? 1 : pass_ends[s->pass]) * (double)count);
    if (due > first)
        r->handed =
            MIN(first + in_whole_cohorts(s, r->trajectory, r->cost, MAX(due - first, r->fewest)),
                r->wanted.end);
    return (span){first, r->handed};
}

/* Shards start at different places, and take the rest from their store. */
static work next_finding(const backlog *s, finding_queue *q)
{
    const size_t start = s->sweep->shard * q->all.count / MAX(s->sweep->shards, 1);
    return q->all.items[(start + q->handed++) % q->all.count].work;
}

/* Makes `current` the next work, unless some of it is left. False when there is none. */
static bool find_work(backlog *s, bool prefers_theory)
{
    const size_t count = s->sweep->results->progress.trajectories.count;
    while (s->current.replicates.first == s->current.replicates.end) {
        const bool has_replicates = s->order && s->pass < COUNT_OF(pass_ends);
        if (s->again.count) {
            s->current = s->again.items[--s->again.count];
        } else if (backlog_has_pilots(s)) {
            const size_t order = s->searches.handed++;
            s->current = (work){WORK_PILOTS, NULL, {order, order + 1}};
        } else if (backlog_has_long_theory(s) && (prefers_theory || !has_replicates)) {
            s->current = next_finding(s, &s->long_theory);
        } else if (s->findings.handed < s->findings.all.count) {
            s->current = next_finding(s, &s->findings);
        } else if (has_replicates) {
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
static status find_missing(backlog *s, const work *w, uint64_t *end)
{
    const progress *known = &s->sweep->results->progress;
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

static const saved_state *usable_state(const backlog *s, const trajectory *t, uint64_t replicate)
{
    const saved_state *state = progress_state(&s->sweep->results->progress, t->key, replicate);
    return state && state->position && state->position <= s->steps.items[0] ? state : NULL;
}

/* A replicate that resumes gets a slice of its own. */
static void size_slice(const backlog *s, const trajectory *t, uint64_t end, double budget,
                       double byte_budget, slice *out)
{
    const saved_state *state = usable_state(s, t, out->first);
    out->position = state ? state->position : 0;
    const uint64_t samples = s->steps.items[s->steps.count - 1] - out->position;
    const double each =
        cost_of_replicate(cost_of(&out->config, s->sweep->kernels), samples, s->steps.count);
    const double bytes_each = 8.0 * (double)(metrics_in(metrics_of(&out->config)) * s->steps.count);
    const double fitting = fmin(budget / each, byte_budget / bytes_each);
    const uint64_t left = end - out->first, fits = (uint64_t)fmax(1, fmin(fitting, (double)left));
    const uint64_t wanted = state ? 1 : MIN(in_whole_cohorts(s, t, each, fits), left);
    if (!t->has_states)
        out->count = wanted;
    while (out->count < wanted && !usable_state(s, t, out->first + out->count))
        out->count++;
    out->cost = each * (double)out->count;
}

/* A search is not handed out: it begins here, and orders pilots. */
static status cut_tuning(backlog *s, const work *w, slice *out)
{
    const size_t subject = w->replicates.first;
    bool is_needed = work_is_missing(s, w);
    *out = (slice){w->kind, .first = subject};
    if (w->kind == WORK_PILOTS)
        TRY(searches_need(&s->searches, s->sweep, subject, &is_needed));
    if (!is_needed)
        return STATUS_OK;
    if (w->kind == WORK_TUNING && config_of(s, w)->step_rule == RULE_SEARCH)
        return searches_begin(&s->searches, s->sweep, subject);
    out->count = 1;
    out->config = w->kind == WORK_PILOTS ? searches_config(&s->searches, subject, &out->pilots)
                                         : *config_of(s, w);
    out->cost =
        w->kind == WORK_PILOTS ? s->searches.orders.items[subject].cost : finding_cost(s, w);
    return STATUS_OK;
}

/* Takes the next slice off the work; its count is 0 if those replicates were all finished. */
static status cut_slice(backlog *s, work *w, double budget, double byte_budget, slice *out)
{
    uint64_t end = w->replicates.end;
    s->steps.count = s->checkpoints.count = 0;
    if (!w->trajectory) {
        TRY(cut_tuning(s, w, out));
        w->replicates.first = end;
        return STATUS_OK;
    }
    TRY(find_missing(s, w, &end));
    *out = (slice){w->kind, *config_of(s, w), w->replicates.first, .step_count = s->steps.count};
    out->count = w->kind == WORK_SIMULATION ? s->steps.count > 0 : work_is_missing(s, w);
    if (out->count && w->kind == WORK_SIMULATION)
        size_slice(s, w->trajectory, end, budget, byte_budget, out);
    else if (out->count)
        out->cost = finding_cost(s, w);
    w->replicates.first = out->count ? out->first + out->count : end;
    return STATUS_OK;
}

static status put_slice(backlog *s, const trajectory *t, slice *piece, buffer *task)
{
    record state = {0};
    if (t && piece->position)
        TRY(states_load(progress_state(&s->sweep->results->progress, t->key, piece->first),
                        s->sweep->folder, s->sweep->journal, &s->state, &state));
    piece->state_count = state.count;
    piece->position = state.count ? piece->position : 0;
    buffer_put(task, piece, sizeof *piece);
    buffer_put(task, s->steps.items, s->steps.count * sizeof *s->steps.items);
    buffer_put(task, s->checkpoints.items, s->checkpoints.count * sizeof *s->checkpoints.items);
    buffer_put(task, state.numbers, 8 * state.count);
    buffer_free(&s->state);
    return buffer_status(task);
}

status backlog_next(backlog *s, double speed, bool prefers_theory, buffer *task, work_list *listed,
                    double *cost)
{
    const double fair_share = s->unassigned_cost / (4.0 * s->threads);
    const double goal =
        fmin(fmax(fair_share, SHORTEST_TASK * speed), s->sweep->longest_task * speed);
    listed->count = 0;
    *cost = 0;
    for (double bytes = 0; find_work(s, prefers_theory && !listed->count);) {
        const work from = s->current;
        /* A search waits for its whole round, so pilots are spread as thinly as is worth while. */
        const bool has_pilots = listed->count && listed->items->kind == WORK_PILOTS;
        const bool may_order =
            has_pilots && from.kind == WORK_TUNING && config_of(s, &from)->step_rule == RULE_SEARCH;
        if (listed->count &&
            ((from.kind != listed->items->kind && !may_order) || bytes >= TASK_BYTES / 2.0 ||
             *cost >= (has_pilots ? fmin(goal, SHORTEST_TASK * speed) : goal) / 2))
            break;
        slice piece;
        TRY(cut_slice(s, &s->current, goal - *cost, TASK_BYTES - bytes, &piece));
        if (!piece.count)
            continue;
        TRY(put_slice(s, from.trajectory, &piece, task));
        TRY(APPEND(*listed,
                   (work){from.kind, from.trajectory, {piece.first, piece.first + piece.count}}));
        *cost += piece.cost;
        bytes += (double)(sizeof piece + piece.step_count * (piece.count + 4) *
                                             metrics_in(metrics_of(&piece.config)) * 8);
    }
    s->total_cost += s->searches.cost_change;
    s->unassigned_cost += s->searches.cost_change - *cost;
    s->searches.cost_change = 0;
    return STATUS_OK;
}

status backlog_again(backlog *s, const work_list *listed, double cost)
{
    for (size_t i = 0; i < listed->count; i++)
        TRY(APPEND(s->again, listed->items[i]));
    s->unassigned_cost += cost;
    return STATUS_OK;
}

static status rank_trajectory(backlog *s, const trajectory *t, struct ranked_trajectory *r)
{
    const span *wanted = s->sweep->results->progress.wanted + t->first_checkpoint;
    const cost rates = cost_of(results_config(s->sweep->results, t), s->sweep->kernels);
    *r = (struct ranked_trajectory){t, cost_of_replicate(rates, t->last_step, t->steps.count),
                                    wanted[0], .handed = wanted[0].first};
    r->fewest = (uint64_t)fmin(rates.per_slice / (SET_UP_SHARE * r->cost), LIMIT_REPLICATES);
    for (size_t k = 0; k < t->steps.count; k++)
        r->wanted.end = MAX(r->wanted.end, wanted[k].end);
    double missing = 0;
    for (work w = {WORK_SIMULATION, t, r->wanted}; w.replicates.first < w.replicates.end;) {
        slice piece;
        TRY(cut_slice(s, &w, INFINITY, INFINITY, &piece));
        missing += piece.cost;
    }
    s->total_cost += missing;
    s->unassigned_cost += missing;
    return STATUS_OK;
}

static status add_finding(backlog *s, work w)
{
    if (!work_is_missing(s, &w))
        return STATUS_OK;
    const double cost = finding_cost(s, &w);
    if (s->sweep->costliest > 0 && cost > s->sweep->costliest)
        return STATUS_OK;
    s->total_cost += cost;
    s->unassigned_cost += cost;
    const bool gives_way = w.kind == WORK_THEORY && s->sweep->simulates && cost > LONG_THEORY;
    return APPEND((gives_way ? &s->long_theory : &s->findings)->all,
                  (struct ranked_finding){w, cost});
}

backlog backlog_for(const sweep *s, int threads)
{
    return (backlog){.sweep = s, .threads = threads};
}

status backlog_prepare(backlog *s)
{
    const progress *known = &s->sweep->results->progress;
    s->findings.all.count = s->findings.handed = s->long_theory.all.count = s->long_theory.handed =
        0;
    s->pass = s->next_in_pass = 0;
    s->unassigned_cost = 0;
    for (size_t i = 0; !s->sweep->has_grid && i < s->sweep->job->questions.count; i++)
        TRY(add_finding(s, (work){WORK_TUNING, NULL, {i, i + 1}}));
    for (size_t i = 0; s->sweep->has_grid && i < known->trajectories.count; i++)
        TRY(add_finding(s, (work){WORK_THEORY, &known->trajectories.items[i], {0, 1}}));
    finding_queue *const queues[] = {&s->findings, &s->long_theory};
    for (size_t i = 0; s->sweep->costliest == 0 && i < COUNT_OF(queues); i++)
        sort(queues[i]->all.items, queues[i]->all.count, sizeof(struct ranked_finding),
             costliest_finding_first);
    if (!s->sweep->has_grid || !s->sweep->simulates)
        return STATUS_OK;
    if (!s->order)
        TRY(ALLOCATE(s->order, known->trajectories.count));
    for (size_t i = 0; i < known->trajectories.count; i++)
        TRY(rank_trajectory(s, &known->trajectories.items[i], &s->order[i]));
    sort(s->order, known->trajectories.count, sizeof *s->order, costliest_first);
    return STATUS_OK;
}

void backlog_free(backlog *s)
{
    searches_free(&s->searches);
    free(s->order);
    free(s->findings.all.items);
    free(s->long_theory.all.items);
    free(s->again.items);
    free(s->steps.items);
    free(s->checkpoints.items);
    buffer_free(&s->state);
}
