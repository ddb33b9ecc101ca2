/* The two sides of the protocol. The master sends a task to each thread and a new one for each
 * last result; TAG_STOP asks for an early last result, and TAG_END follows when none is due. */
#pragma once

#include "sweep/crew.h"
#include "sweep/sweep.h"

status master_run(sweep *s, crew *team);
void worker_run(crew *team, int threads);
