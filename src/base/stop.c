#include "base/stop.h"

#include "base/base.h"

#include <signal.h>
#include <stdatomic.h>

static atomic_bool requested;
static _Atomic double deadline = INFINITY;

void stop_request(void)
{
    atomic_store(&requested, true);
}

bool stop_requested(void)
{
    const double end = deadline;
    return atomic_load_explicit(&requested, memory_order_relaxed) ||
           (isfinite(end) && clock_seconds() >= end);
}

void stop_at(double clock_time)
{
    deadline = clock_time;
}

double deadline_after(double seconds)
{
    const char *given = getenv("FGDSWEEP_SLOWNESS");
    return clock_seconds() + seconds * (given ? fmax(strtod(given, NULL), 1) : 1);
}

void stop_forget(void)
{
    deadline = INFINITY;
    requested = false;
}

static void on_signal(int number)
{
    (void)number;
    stop_request();
}

void stop_on_signals(void)
{
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGUSR1, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGINT, &action, NULL);
}
