/* Rank 0: hands out tasks, stores what comes back, and listens for silence. */
#include "sweep/comm.h"
#include "sweep/dispatch.h"
#include "sweep/intake.h"
#include "sweep/messages.h"
#include "sweep/roles.h"
#include "tables/precision.h"

#define SYNC_SECONDS 5 /* how much the death of rank 0's node can lose */
#define CHORE_SECONDS 0.02
#define RECALL_SECONDS                                                                             \
    0.2 /* between saves of pilots, and looks at what other shards have stored                     \
         */
/* At the end, for the tasks under way, and then for each of two answers. A stop is over within
 * their sum, and the time for the tables. */
#define TASK_GRACE 6
#define ANSWER_GRACE 2

typedef struct {
    sweep *sweep;
    dispatcher dispatcher;
    bool stopping, interrupted, theory_announced, cannot_store;
    size_t files_sent;
    status fault;
    char fault_text[ERROR_CAPACITY];
    double cost_done;  /* estimated seconds */
    double later_cost; /* of the replicates that wait for their steps */
    double synced_at, chores_at, recalled_at;
    double awake; /* seconds of listening, which leave out the master's own pauses */
} master;

static void tell_workers(const master *m, message_tag tag)
{
    for (int rank = 1; rank < comm_size(); rank++)
        if (!m->dispatcher.ranks[rank].lost)
            message_send(rank, tag, NULL);
}

/* After a fault the tasks under way are still collected, so that no rank hangs. */
static void note(master *m, status outcome)
{
    if (outcome == STATUS_OK)
        return;
    m->interrupted |= !m->stopping || outcome != STATUS_STOPPED;
    if (outcome != STATUS_STOPPED && m->fault == STATUS_OK) {
        m->fault = m->sweep->has_grid ? STATUS_FAILED : outcome;
        snprintf(m->fault_text, sizeof m->fault_text, "%s", error_message());
    }
}

static void take_result(master *m, int rank, const buffer *result)
{
    dispatcher *d = &m->dispatcher;
    reader in = reader_of(result);
    result_header header;
    reader_get(&in, &header, sizeof header);
    const char *payload = reader_skip(&in, header.payload_size, 1);
    assignment *a = &d->assignments[header.assignment];
    if (!m->cannot_store) {
        const status stored =
            intake_store(m->sweep, &d->backlog.searches, header.kind, payload, header.payload_size);
        m->cannot_store = stored != STATUS_OK;
        m->sweep->has_saved_work |= header.payload_size > 0 && header.kind != WORK_PILOTS;
        note(m, stored);
    }
    if (header.kind == WORK_SIMULATION || header.kind == WORK_PILOTS) {
        d->ranks[rank].estimated += header.cost_done;
        d->ranks[rank].measured += header.seconds;
    }
    a->cost_done += header.cost_done;
    m->cost_done += a->repeated ? 0 : header.cost_done;
    if (in.left)
        error_set("rank %d: %s", rank, in.next);
    note(m, header.outcome);
    if (!header.last)
        return;
    dispatch_release(d, a);
    if (m->stopping || m->interrupted)
        return;
    note(m, dispatch_feed(d, a));
    if (backlog_has_pilots(&d->backlog) && d->active < d->threads)
        note(m, dispatch_feed_all(d));
}

static void give_up_on(master *m, int rank)
{
    m->sweep->must_abandon = true;
    note(m, dispatch_give_up_on(&m->dispatcher, rank));
    if (m->sweep->on_silence)
        m->sweep->on_silence(m->sweep->observer, rank, m->dispatcher.ranks[rank].silence);
}

static sweep_progress progress_of(const master *m)
{
    const sweep *s = m->sweep;
    const size_t questions = s->job->questions.count,
                 trajectories = s->results->progress.trajectories.count;
    const double share = fmin((m->cost_done + dispatch_unreported(&m->dispatcher)) /
                                  (m->dispatcher.backlog.total_cost + m->later_cost),
                              1);
    if (!s->has_grid)
        return (sweep_progress){WORK_TUNING, questions - s->job->open_questions, questions, share};
    return (sweep_progress){s->results->predicted < trajectories ? WORK_THEORY : WORK_SIMULATION,
                            s->results->predicted, trajectories, share};
}

static void announce_theory(master *m)
{
    if (m->theory_announced || m->interrupted || progress_of(m).kind != WORK_SIMULATION)
        return;
    m->theory_announced = true;
    if (m->sweep->on_theory)
        m->sweep->on_theory(m->sweep->observer);
}

static void do_chores(master *m)
{
    const sweep *s = m->sweep;
    const double now = clock_seconds(), listened = fmin(now - m->chores_at, 10 * CHORE_SECONDS);
    m->chores_at = now;
    m->awake += listened;
    messages_sending();
    for (int rank = 1; rank < comm_size(); rank++) {
        rank_record *r = &m->dispatcher.ranks[rank];
        if (!r->lost && !r->ready && (r->silence += listened) > s->worker_timeout)
            give_up_on(m, rank);
    }
    if (m->stopping)
        return;
    if (now - m->synced_at > SYNC_SECONDS) {
        note(m, intake_sync(s));
        m->synced_at = now;
    }
    if (!m->theory_announced && now - m->recalled_at > RECALL_SECONDS) {
        note(m, searches_save(&m->dispatcher.backlog.searches, s));
        if (s->shards)
            note(m, intake_recall(s));
        m->recalled_at = clock_seconds();
    }
    if (!m->interrupted)
        note(m, dispatch_feed_all(&m->dispatcher));
    announce_theory(m);
    if (s->on_progress)
        note(m, s->on_progress(s->observer, progress_of(m)));
}

/* Waits up to `pause` for something to come, and returns the next pause. */
static double attend(master *m, double pause)
{
    buffer message;
    int rank;
    message_tag tag;
    const bool local = team_take(m->dispatcher.team, pause, &message);
    if (local) {
        take_result(m, 0, &message);
        buffer_free(&message);
    }
    const bool remote = message_receive(&rank, &tag, &message);
    if (remote) {
        rank_record *r = &m->dispatcher.ranks[rank];
        r->silence = 0;
        r->ready |= tag == TAG_READY;
        if (tag == TAG_RESULT && !r->lost)
            take_result(m, rank, &message);
        buffer_free(&message);
    }
    if (clock_seconds() - m->chores_at >= CHORE_SECONDS)
        do_chores(m);
    return local || remote ? 0 : next_pause(pause, comm_size() > 1 ? 0.001 : CHORE_SECONDS);
}

static void serve(master *m)
{
    note(m, dispatch_feed_all(&m->dispatcher));
    for (double pause = 0; !m->interrupted && dispatch_is_waiting(&m->dispatcher);) {
        pause = attend(m, pause);
        if (stop_requested() && dispatch_is_waiting(&m->dispatcher))
            note(m, STATUS_STOPPED);
        else if (!m->interrupted && !dispatch_is_waiting(&m->dispatcher))
            note(m, dispatch_feed_all(&m->dispatcher));
    }
    announce_theory(m);
}

/* The newest files come first in the cache. */
static void send_grid(master *m, size_t checkpoints)
{
    const problem_cache *models = m->sweep->job->shared;
    const size_t fresh = cache_file_count(models) - m->files_sent;
    m->files_sent += fresh;
    for (int rank = 1; rank < comm_size() && (fresh || checkpoints); rank++) {
        if (m->dispatcher.ranks[rank].lost)
            continue;
        buffer message = {0};
        buffer_put_u64(&message, checkpoints);
        buffer_put_u64(&message, m->sweep->job->metrics);
        for (size_t i = 0; i < fresh; i++) {
            const matrix *file = cache_file_at(models, i);
            size_t bytes;
            const void *content = matrix_content(file, &bytes);
            buffer_put(&message, file, sizeof *file);
            buffer_put(&message, content, bytes);
        }
        message_send(rank, TAG_GRID, &message);
    }
}

static double cost_after_tuning(const sweep *s)
{
    double cost = 0;
    for (const point *p = s->job->points.items;
         s->simulates && p < s->job->points.items + s->job->points.count; p++)
        if (p->awaits_step)
            cost +=
                (double)p->replicates * cost_of_replicate(cost_of(&p->config, s->kernels),
                                                          config_steps(&p->config), p->step_count);
    return cost / (double)MAX(s->shards, 1);
}

/* An answer may raise further questions, where an expression names a step. Under `costliest`, some
 * stay open. */
static status choose_steps(master *m)
{
    const sweep *s = m->sweep;
    while (s->job->open_questions && !stop_requested()) {
        const size_t asked = s->job->questions.count;
        TRY(intake_recall(s));
        TRY(backlog_prepare(&m->dispatcher.backlog));
        m->later_cost = cost_after_tuning(s);
        if (s->job->open_questions && s->on_tuning)
            s->on_tuning(s->observer);
        serve(m);
        if (m->interrupted)
            return STATUS_OK;
        TRY(store_flush(s->store));
        TRY(store_refresh(s->store));
        TRY(job_expand_once(s->job));
        send_grid(m, 0);
        if (s->job->questions.count == asked)
            break;
    }
    const bool is_whole = !s->job->open_questions && !s->job->has_hidden_points;
    return stop_requested() && !is_whole ? STATUS_STOPPED : STATUS_OK;
}

static status open_grid(master *m, rank_context *shared)
{
    sweep *s = m->sweep;
    TRY(results_create(s->results, s->job));
    if (s->journal)
        TRY(intake_resume(s));
    if (s->on_grid)
        TRY(s->on_grid(s->observer));
    s->has_grid = true;
    shared->tallies = s->results->tallies;
    send_grid(m, s->results->progress.checkpoint_count);
    m->dispatcher.backlog.total_cost = m->cost_done;
    m->later_cost = 0;
    TRY(intake_recall(s));
    return backlog_prepare(&m->dispatcher.backlog);
}

/* True if the job's precision asks for another round. */
static bool want_more(master *m)
{
    const sweep *s = m->sweep;
    bool raised = false;
    if (s->simulates && m->fault == STATUS_OK && !m->interrupted)
        note(m, precision_refine(s->results, s->journal, &raised));
    if (raised) {
        note(m, manifest_write(s->results->job, s->folder));
        note(m, backlog_prepare(&m->dispatcher.backlog));
    }
    return raised && !m->interrupted;
}

/* A thread inside LAPACK, or on a frozen rank, is left behind. */
static void collect_last_results(master *m)
{
    m->stopping = true;
    if (!m->dispatcher.active)
        return;
    stop_request();
    tell_workers(m, TAG_STOP);
    for (double pause = 0, end = m->awake + TASK_GRACE; m->dispatcher.active && m->awake < end;)
        pause = attend(m, pause);
    m->sweep->must_abandon |= m->dispatcher.active > 0;
}

static void dismiss_workers(master *m)
{
    const rank_record *ranks = m->dispatcher.ranks;
    const double began = m->awake;
    tell_workers(m, TAG_END);
    for (int rank = 1; rank < comm_size(); rank++) {
        for (double pause = 0; !ranks[rank].ready && !ranks[rank].lost &&
                               !(stop_requested() && m->awake > began + ANSWER_GRACE);)
            pause = attend(m, pause);
        if (!ranks[rank].ready && !ranks[rank].lost)
            give_up_on(m, rank);
    }
}

/* The ranks' tallies cover the journal exactly only if every result was stored, and once. Otherwise
 * they are made again from the journal, in new memory if an abandoned thread may write to the old.
 */
static status gather_tallies(master *m)
{
    sweep *s = m->sweep;
    const bool simulated = s->simulates && s->has_grid,
               exact = simulated && !s->must_abandon && !m->dispatcher.repeated_any;
    tell_workers(m, exact ? TAG_REDUCE : TAG_LEAVE);
    const double patience = stop_requested() ? ANSWER_GRACE : fmin(s->worker_timeout, 10);
    if (exact && comm_reduce_tallies(&s->results->tallies, patience))
        return STATUS_OK;
    s->must_abandon |= exact;
    if (!simulated || m->fault != STATUS_OK)
        return STATUS_OK;
    if (s->must_abandon)
        TRY(tallies_create(&s->results->tallies, s->job->metrics,
                           s->results->progress.checkpoint_count));
    return results_recount(s->results, s->journal);
}

status master_run(sweep *s, thread_team *team, rank_context *shared)
{
    master m = {.sweep = s,
                .files_sent = cache_file_count(s->job->shared),
                .synced_at = clock_seconds(),
                .chores_at = clock_seconds()};
    const status ready = dispatch_create(&m.dispatcher, s, team);
    if (ready == STATUS_OK) {
        note(&m, choose_steps(&m));
        if (!m.interrupted && s->job->points.count)
            note(&m, open_grid(&m, shared));
        for (bool more = s->has_grid && !m.interrupted; more; more = want_more(&m))
            serve(&m);
        collect_last_results(&m);
        note(&m, searches_save(&m.dispatcher.backlog.searches, s));
        s->has_saved_work |= m.dispatcher.backlog.searches.has_saved;
        note(&m, intake_sync(s));
        dismiss_workers(&m);
        note(&m, gather_tallies(&m));
    }
    s->must_abandon |= ready != STATUS_OK;
    dispatch_free(&m.dispatcher);
    TRY(ready);
    if (m.fault != STATUS_OK) {
        error_set("%s", m.fault_text);
        return m.fault;
    }
    return m.interrupted ? STATUS_STOPPED : STATUS_OK;
}
