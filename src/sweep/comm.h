/* MPI's start-up, collectives and end. A lone rank never starts MPI.
 *
 * Nothing here waits long inside MPI, where a rank would burn a core: it polls and sleeps. Only the
 * thread that called comm_start may call the rest. An MPI error ends the whole job. */
#pragma once

#include "stats/tally.h"

/* Rank 0 gives up on a collective after `patience` seconds. */
status comm_start(double patience);
/* From now on, rank 0 exits with this code if it is kept waiting for too long. */
void comm_watch(status outcome);
/* `outcome` is the exit code, should some rank never arrive. */
void comm_finish(status outcome);
/* Ends all ranks without waiting for them. */
_Noreturn void comm_abandon(status outcome);

int comm_rank(void);
int comm_size(void);
const char *comm_library(void);

/* Collective. Returns the status of the first rank that has a fault, with its error message. */
status comm_agree(status mine);
/* Rank 0's bytes, in memory that all ranks of a node share. NULL on all ranks if some cannot. */
void *comm_share_on_nodes(void *bytes, size_t size);
void comm_broadcast(void *bytes, size_t size);
/* `all`, on rank 0, gets `size` bytes from each rank. */
void comm_gather(const void *mine, void *all, size_t size);
/* Sums `values` over the ranks of this node; `before` gets the sums over those of lower rank. */
void comm_node_sums(const int *values, int *total, int *before, int count);
/* Merges every rank's tallies into rank 0's. There it is false, and the tallies are spoiled, if the
 * others take more than `patience` seconds over a step. */
bool comm_reduce_tallies(const tally_list *tallies, double patience);
