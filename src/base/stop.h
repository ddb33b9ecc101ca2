/* The request to stop early, which signal handlers set and long computations poll. */
#pragma once

#include "base/status.h"

#include <stdbool.h>

void stop_request(void);
bool stop_requested(void);
#define stop_status() (stop_requested() ? STATUS_STOPPED : STATUS_OK)
/* A request that comes by itself, at this value of clock_seconds(). */
void stop_at(double clock_time);
/* Withdraws both, once no other thread runs. */
void stop_forget(void);
/* From now on SIGUSR1, SIGTERM and SIGINT only request a stop. */
void stop_on_signals(void);

/* The time by which work that should take `seconds` is given up, allowing for FGDSWEEP_SLOWNESS. */
double deadline_after(double seconds);
