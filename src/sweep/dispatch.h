/* Which thread of which rank has which work. Work that a silent or a slow rank holds is handed out
 * a second time; a replicate is a pure function, so either copy will do. */
#pragma once

#include "sweep/backlog.h"
#include "sweep/sweep.h"
#include "sweep/team.h"

typedef struct {
    int rank;
    bool active, repeated; /* its work has been handed out again */
    double started, cost, cost_done;
    work_list work;
} assignment;

typedef struct {
    double estimated, measured; /* seconds of simulation so far */
    double silence;
    bool lost, ready;
} rank_record;

typedef struct {
    sweep *sweep;
    thread_team *team;
    backlog backlog;
    assignment *assignments; /* one for each thread */
    rank_record *ranks;
    size_t threads, active;
    bool repeated_any; /* so the ranks' tallies may count a replicate twice */
} dispatcher;

/* Free it even on failure. */
status dispatch_create(dispatcher *d, sweep *s, thread_team *team);
void dispatch_free(dispatcher *d);

/* Gives the thread a task, if it is idle and any work is left; after a stop request,
 * STATUS_STOPPED. */
status dispatch_feed(dispatcher *d, assignment *a);
/* The same for all threads. Where nothing else is left, they take over what is overdue. */
status dispatch_feed_all(dispatcher *d);
void dispatch_release(dispatcher *d, assignment *a);
status dispatch_give_up_on(dispatcher *d, int rank);
/* Whether some thread still has work that is missing. */
bool dispatch_is_waiting(const dispatcher *d);
/* A guess at the estimated seconds that tuning and theory have done, but not yet reported. */
double dispatch_unreported(const dispatcher *d);
