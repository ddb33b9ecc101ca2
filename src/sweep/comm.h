/* All of MPI. Without a launcher MPI is never started, and this is a world of one rank.
 *
 * Nothing here waits inside MPI, where a rank would burn a core: it polls and sleeps. Only the
 * thread that called comm_start may call the rest. An MPI error ends the whole job. */
#pragma once

#include "base/buffer.h"
#include "stats/tally.h"

typedef enum { TAG_TASK = 1, TAG_STOP, TAG_END, TAG_RESULT } message_tag;

/* This process's rank according to mpirun or srun, before any start-up; 0 without them. */
int comm_launch_rank(void);
/* Under mpirun, a rank's stderr is a pipe even if mpirun's own is a terminal. */
bool comm_under_mpirun(void);

status comm_start(void);
void comm_finish(void);
int comm_rank(void);
int comm_size(void);
const char *comm_library(void);

/* Collective. Returns the status of the first rank that has a fault, with its error message. */
status comm_agree(status mine);
void comm_broadcast(void *bytes, size_t size);
/* `all`, on rank 0, gets `size` bytes from each rank. */
void comm_gather(const void *mine, void *all, size_t size);
/* Sums `values` over the ranks of this node; `before` gets the sums over those of lower rank. */
void comm_node_sums(const int *values, int *total, int *before, int count);
/* Merges every rank's tallies into rank 0's. */
void comm_reduce_tallies(tally *tallies, size_t count);

/* Takes the message over, and returns at once. */
void comm_send(int rank, message_tag tag, buffer *message);
/* Moves sends along; true while some are under way. */
bool comm_sending(void);
/* False if nothing has arrived. */
bool comm_receive(int *rank, message_tag *tag, buffer *message);

/* The pause after one of `previous` seconds (0 if there was work to do): it doubles to a cap. */
static inline double next_pause(double previous, double cap)
{
    return previous == 0 ? 2e-5 : 2 * previous < cap ? 2 * previous : cap;
}
