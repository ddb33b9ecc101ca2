/* Idle threads of a team help with a replicate that another is simulating. Each takes the next
 * block of samples, prepares all of it that is free of theta, waits for its turn, and applies it:
 * an ordered loop, but one that threads may join and leave. The bits are those of one thread. */
#pragma once

#include "base/shared_loop.h"
#include "sim/simulation.h"

#include <stdatomic.h>

/* A simulation that would take help. For a model, helpers join its loop instead. */
typedef struct help_request {
    simulation *leader, *own_helper;
    shared_loop *loop;
    int most_helpers;
    atomic_int helpers, helpers_at_work; /* that have joined; that have applied a block */
    atomic_bool withdrawn;
    atomic_flag claiming; /* guards the next three */
    uint32_t replicate;
    uint64_t next, end;
    _Atomic uint64_t turn; /* the samples applied so far */
    struct help_request *older;
} help_request;

typedef struct {
    pthread_mutex_t lock;
    help_request *newest;
} help_board;

void help_request_post(help_board *list, help_request *o, simulation *leader, int most_threads);
/* Waits until the helpers have left. */
void help_request_withdraw(help_board *list, help_request *o);
/* As simulation_advance, with the helpers that there are. */
status help_request_advance(help_request *o, uint32_t replicate, uint64_t step);

/* Helps with a help_request, if any, until it is withdrawn or `called_away` is not 0. */
void help_others(help_board *list, const atomic_int *called_away);
