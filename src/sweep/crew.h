/* A rank's OpenMP team, which takes tasks from one queue and leaves results in another. The
 * rank's first thread is not part of it: that one only passes messages, and mostly sleeps, so a
 * long task on the master holds up nobody. */
#pragma once

#include "sweep/execute.h"

typedef struct crew crew;

status crew_start(crew **team, workshop *shop, int threads);
/* Takes the task over. */
void crew_give(crew *team, buffer *task);
/* Waits up to `patience` seconds; false if there is still no result. */
bool crew_take(crew *team, double patience, buffer *result);
/* Call when no task is left. */
void crew_dismiss(crew *team);
