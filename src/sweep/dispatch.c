#include "sweep/dispatch.h"

#include "sweep/comm.h"
#include "sweep/messages.h"

/* Work is overdue if its rank would still take this many times longer than an idle one. Estimates
 * of cost are good to about three. */
#define OVERDUE 4
#define NOT_WORTH_REPEATING 0.3 /* seconds */

status dispatch_create(dispatcher *d, sweep *s, thread_team *team)
{
    const placement *p = s->placement;
    *d = (dispatcher){s, team, .backlog = backlog_for(s, p->all_threads)};
    TRY(ALLOCATE(d->ranks, (size_t)comm_size()));
    TRY(ALLOCATE(d->assignments, (size_t)p->all_threads));
    /* Round by round, so that a few tasks still spread over all ranks. */
    for (int round = 0; d->threads < (size_t)p->all_threads; round++)
        for (int rank = 0; rank < comm_size(); rank++)
            if (round < p->sites[rank].threads)
                d->assignments[d->threads++].rank = rank;
    return STATUS_OK;
}

void dispatch_free(dispatcher *d)
{
    for (size_t i = 0; i < d->threads; i++)
        free(d->assignments[i].work.items);
    free(d->assignments);
    free(d->ranks);
    backlog_free(&d->backlog);
}

static double speed_of(const dispatcher *d, int rank)
{
    return (d->ranks[rank].estimated + 0.01) / (d->ranks[rank].measured + 0.01);
}

/* Long predictions get at most half of the threads while there are replicates to hand out. */
static bool has_room_for_theory(const dispatcher *d)
{
    size_t predicting = 0;
    if (!backlog_has_long_theory(&d->backlog))
        return false;
    for (const assignment *a = d->assignments; a < d->assignments + d->threads; a++)
        predicting += a->active && a->work.items->kind == WORK_THEORY;
    return predicting < d->threads / 2;
}

status dispatch_feed(dispatcher *d, assignment *a)
{
    if (a->active || d->ranks[a->rank].lost)
        return STATUS_OK;
    SCOPED(buffer_free) buffer task = {0};
    buffer_put_u64(&task, (uint64_t)(a - d->assignments));
    TRY(backlog_next(&d->backlog, speed_of(d, a->rank), has_room_for_theory(d), &task, &a->work,
                     &a->cost));
    if (!a->work.count)
        return STATUS_OK;
    TRY(stop_status());
    *a = (assignment){a->rank, true, false, clock_seconds(), a->cost, 0, a->work};
    d->active++;
    d->sweep->tasks++;
    if (a->rank)
        message_send(a->rank, TAG_TASK, &task);
    else
        team_give(d->team, &task);
    return STATUS_OK;
}

void dispatch_release(dispatcher *d, assignment *a)
{
    d->active -= a->active;
    a->active = false;
}

static status repeat(dispatcher *d, assignment *a)
{
    a->repeated = d->repeated_any = true;
    return backlog_again(&d->backlog, &a->work, fmax(a->cost - a->cost_done, 0));
}

/* A second copy starts from the last saved state. */
static bool is_overdue(const dispatcher *d, const assignment *a, int idle_rank)
{
    const double elapsed = clock_seconds() - a->started, left = a->cost - a->cost_done;
    const double speed = speed_of(d, idle_rank);
    const double afresh =
        (left + fmin(a->cost_done, a->cost_done / elapsed * d->sweep->save_seconds)) / speed;
    const double to_go = a->cost_done > 0 ? elapsed * left / a->cost_done
                                          : fmax(elapsed, left / speed_of(d, a->rank) - elapsed);
    /* Tuning and theory report no progress, and their estimates are rougher. */
    const double patience =
        a->active && a->work.items->kind != WORK_SIMULATION ? OVERDUE * OVERDUE : OVERDUE;
    return a->active && !a->repeated && a->rank != idle_rank &&
           to_go > patience * afresh + NOT_WORTH_REPEATING;
}

status dispatch_feed_all(dispatcher *d)
{
    assignment *const end = d->assignments + d->threads, *fastest = NULL;
    for (assignment *a = d->assignments; a < end; a++) {
        TRY(dispatch_feed(d, a));
        if (!a->active && !d->ranks[a->rank].lost &&
            (!fastest || speed_of(d, a->rank) > speed_of(d, fastest->rank)))
            fastest = a;
    }
    for (assignment *a = d->assignments; fastest && a < end; a++)
        if (is_overdue(d, a, fastest->rank))
            TRY(repeat(d, a));
    return fastest ? dispatch_feed(d, fastest) : STATUS_OK;
}

status dispatch_give_up_on(dispatcher *d, int rank)
{
    d->ranks[rank].lost = true;
    for (assignment *a = d->assignments; a < d->assignments + d->threads; a++)
        if (a->rank == rank && a->active) {
            dispatch_release(d, a);
            TRY(a->repeated ? STATUS_OK : repeat(d, a));
        }
    return STATUS_OK;
}

bool dispatch_is_waiting(const dispatcher *d)
{
    if (!d->repeated_any)
        return d->active;
    for (const assignment *a = d->assignments; a < d->assignments + d->threads; a++)
        for (const work *w = a->work.items; a->active && w < a->work.items + a->work.count; w++)
            if (work_is_missing(&d->backlog, w))
                return true;
    return false;
}

/* It follows the clock at first, and never reaches the end, however low the estimate was. */
double dispatch_unreported(const dispatcher *d)
{
    const double now = clock_seconds();
    double sum = 0;
    for (const assignment *a = d->assignments; a < d->assignments + d->threads; a++) {
        const double left = a->cost - a->cost_done,
                     spent = (now - a->started) * speed_of(d, a->rank) - a->cost_done;
        if (a->active && !a->repeated && a->work.items->kind != WORK_SIMULATION && left > 0 &&
            spent > 0)
            sum += left * spent / hypot(left, spent);
    }
    return sum;
}
