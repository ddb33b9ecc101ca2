/* A rank's OpenMP team, which takes tasks from one queue and leaves results in another. The
 * rank's first thread is not part of it: that one only passes messages, and mostly sleeps, so a
 * long task on the master holds up nobody. */
#pragma once

#include "sweep/execute.h"
#include "sweep/threads.h"

typedef struct thread_team thread_team;

status team_start(thread_team **team, rank_context *shared, const thread_plan *plan);
/* Takes the task over. */
void team_give(thread_team *team, buffer *task);
/* Waits up to `patience` seconds; false if there is still no result. */
bool team_take(thread_team *team, double patience, buffer *result);
/* Call when no task is left. */
void team_dismiss(thread_team *team);
