/* Ends rank 0 if a call into MPI never returns, as happens when another rank is frozen or cut off.
 * It covers start-up and shut-down; during a sweep, the master itself listens for silence. */
#pragma once

#include "base/base.h"

status watchdog_start(void);
/* Unless it is disarmed within this time, or soon after a stop request, exits with the code. */
void watchdog_arm(double seconds, status code);
void watchdog_disarm(void);
