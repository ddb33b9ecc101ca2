/* Rank 0: hands out tasks, and stores what comes back. */
#include "base/clock.h"
#include "base/stop.h"
#include "sweep/comm.h"
#include "sweep/roles.h"
#include "sweep/schedule.h"

#include <stdio.h>

#define SYNC_SECONDS 5 /* how much the death of rank 0's node can lose */
#define CHORE_SECONDS 0.02

typedef struct {
    sweep *sweep;
    thread_team *team;
    schedule schedule;
    size_t busy, busy_with_theory;
    bool stopping, interrupted, theory_announced, journal_broken;
    status fault;
    char fault_text[ERROR_CAPACITY];
    double cost_done, synced_at, chores_at;
} master;

static void tell_workers(message_tag tag)
{
    for (int rank = 1; rank < comm_size(); rank++)
        comm_send(rank, tag, &(buffer){0});
}

static void begin_stopping(master *m)
{
    if (m->stopping)
        return;
    m->stopping = true;
    stop_request();
    tell_workers(TAG_STOP);
}

/* After a fault the tasks under way are still collected, so that no rank hangs. */
static void note(master *m, status outcome)
{
    if (outcome == STATUS_OK)
        return;
    m->interrupted = true;
    if (outcome != STATUS_STOPPED && m->fault == STATUS_OK) {
        m->fault = STATUS_FAILED;
        snprintf(m->fault_text, sizeof m->fault_text, "%s", error_message());
    }
    begin_stopping(m);
}

static void feed(master *m, int rank)
{
    buffer task = {0};
    work_kind kind;
    note(m, schedule_next(&m->schedule, &task, &kind));
    if (task.size && stop_requested())
        note(m, STATUS_STOPPED);
    if (!task.size || m->stopping) {
        buffer_free(&task);
        return;
    }
    m->busy++;
    m->busy_with_theory += kind == WORK_THEORY;
    m->sweep->tasks++;
    if (rank)
        comm_send(rank, TAG_TASK, &task);
    else
        team_give(m->team, &task);
}

static void store_predictions(master *m, reader in)
{
    while (in.left && !in.failed) {
        checkpoint_prediction item;
        reader_get(&in, &item, sizeof item);
        m->sweep->results->predictions[item.checkpoint] = item.prediction;
    }
}

static void store_records(master *m, const result_header *header, const char *records)
{
    m->schedule.estimated += header->cost_done;
    m->schedule.measured += header->seconds;
    if (m->journal_broken)
        return;
    const status written = journal_append(m->sweep->journal, records, header->payload_size);
    m->journal_broken = written != STATUS_OK;
    note(m, written);
}

static void take_result(master *m, int rank, buffer *result)
{
    reader in = reader_of(result);
    result_header header;
    reader_get(&in, &header, sizeof header);
    const char *payload = reader_skip(&in, header.payload_size, 1);
    if (header.kind == WORK_THEORY)
        store_predictions(m, (reader){payload, header.payload_size, false});
    else
        store_records(m, &header, payload);
    m->cost_done += header.cost_done;
    if (in.left)
        error_set("rank %d: %s", rank, in.next);
    note(m, header.outcome);
    buffer_free(result);
    if (header.last) {
        m->busy--;
        m->busy_with_theory -= header.kind == WORK_THEORY;
        feed(m, rank);
    }
}

static void announce_theory(master *m)
{
    if (m->theory_announced || m->stopping || m->busy_with_theory ||
        schedule_has_theory(&m->schedule))
        return;
    m->theory_announced = true;
    if (m->sweep->on_theory)
        m->sweep->on_theory(m->sweep->observer);
}

static void do_chores(master *m)
{
    const sweep *s = m->sweep;
    const double now = clock_seconds();
    if (now - m->chores_at < CHORE_SECONDS)
        return;
    m->chores_at = now;
    comm_sending();
    if (stop_requested() || now >= s->deadline)
        begin_stopping(m);
    if (s->journal && now - m->synced_at > SYNC_SECONDS) {
        note(m, journal_sync(s->journal));
        m->synced_at = now;
    }
    announce_theory(m);
    if (s->on_progress)
        s->on_progress(s->observer, fmin(m->cost_done / m->schedule.total_cost, 1));
}

static void serve(master *m)
{
    const double longest_pause = comm_size() > 1 ? 0.001 : CHORE_SECONDS;
    for (double pause = 0; m->busy; do_chores(m)) {
        buffer result;
        int rank;
        message_tag tag;
        const bool local = team_take(m->team, pause, &result);
        if (local)
            take_result(m, 0, &result);
        const bool remote = comm_receive(&rank, &tag, &result);
        if (remote)
            take_result(m, rank, &result);
        pause = local || remote ? 0 : next_pause(pause, longest_pause);
    }
}

/* Round by round, so that a few tasks still spread over all ranks. */
static void feed_everyone(master *m)
{
    const int *threads = m->sweep->threads_by_rank;
    for (int round = 0, fed = 0; fed < m->schedule.threads; round++)
        for (int rank = 0; rank < comm_size(); rank++)
            if (round < threads[rank]) {
                feed(m, rank);
                fed++;
            }
}

status master_run(sweep *s, thread_team *team)
{
    master m = {.sweep = s, .team = team, .synced_at = clock_seconds()};
    m.schedule = (schedule){.results = s->results,
                            .journal = s->journal,
                            .kernels = s->kernels,
                            .longest_task = s->longest_task};
    for (int rank = 0; rank < comm_size(); rank++)
        m.schedule.threads += s->threads_by_rank[rank];
    note(&m, schedule_prepare(&m.schedule));
    if (clock_seconds() >= s->deadline)
        stop_request();
    if (!m.stopping) {
        feed_everyone(&m);
        serve(&m);
        announce_theory(&m);
    }
    if (s->journal)
        note(&m, journal_sync(s->journal));
    tell_workers(TAG_END);
    schedule_free(&m.schedule);
    if (m.fault != STATUS_OK)
        return FAIL("%s", m.fault_text);
    return m.interrupted ? STATUS_STOPPED : STATUS_OK;
}
