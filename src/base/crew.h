/* A parallel loop for threads that come and go: whoever is idle does some of its rounds. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

typedef void (*crew_work)(void *context, size_t index);

/* Zeroed means without helpers. */
typedef struct {
    atomic_int helpers; /* they count themselves */
    crew_work work;
    void *context;
    atomic_size_t unclaimed, unfinished;
} crew;

/* Calls `work` for each index below `count`, and returns when all calls have. */
void crew_run(crew *c, size_t count, crew_work work, void *context);
/* For a helper. False if nothing is to be done now. */
bool crew_lend_a_hand(crew *c);
/* One round of waiting for another thread: it spins at first, and later sleeps. */
void wait_a_moment(unsigned *waits);
