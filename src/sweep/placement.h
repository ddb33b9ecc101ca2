/* Where a run's ranks are, and how many threads each has. */
#pragma once

#include "base/buffer.h"

typedef struct {
    int threads, idle_cores; /* of this rank, and on its node */

    /* Rank 0 only. */
    int all_threads, *threads_by_rank;
    buffer hosts; /* a name on each line */
} placement;

/* Collective; `requested` is 0 unless the user has named a count. Free it even on failure. */
status placement_find(placement *p, int requested);
void placement_free(placement *p);
