/* The two sides of the protocol. The master sends a task to each thread and a new one for each
 * last result; TAG_STOP asks for an early last result, and TAG_END follows when none is due. */
#pragma once

#include "sweep/sweep.h"
#include "sweep/team.h"

status master_run(sweep *s, thread_team *team);
void worker_run(thread_team *team, int threads);
