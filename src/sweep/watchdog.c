#include "sweep/watchdog.h"

#include <stdatomic.h>

#define TICK 0.25
#define AFTER_STOP 4 /* seconds */

static struct {
    atomic_uint round; /* odd while armed */
    _Atomic double seconds;
    atomic_int code;
} dog;

/* It counts ticks and not the clock, so a job that was suspended as a whole is not blamed. */
static void *watch(void *unused)
{
    unsigned round = 0, ticks = 0, since_stop = 0;
    for (;; clock_sleep(TICK)) {
        if (round != dog.round)
            ticks = since_stop = 0;
        round = dog.round;
        since_stop += stop_requested();
        if (round % 2 && (++ticks * TICK > dog.seconds + TICK || since_stop * TICK > AFTER_STOP))
            break;
    }
    fprintf(stderr,
            "fgdsweep: some rank has been silent for %.0f s while MPI started or ended; finished "
            "work is kept%s\n",
            ticks * TICK, dog.code == STATUS_STOPPED ? ", and the same command continues" : "");
    _exit(dog.code);
    return unused;
}

status watchdog_start(void)
{
    pthread_t thread;
    const int fault = pthread_create(&thread, NULL, watch, NULL);
    return fault || pthread_detach(thread) ? FAIL("cannot start a thread: %s", strerror(fault))
                                           : STATUS_OK;
}

void watchdog_arm(double seconds, status code)
{
    dog.seconds = seconds;
    dog.code = (int)code;
    dog.round += dog.round % 2 ? 2 : 1;
}

void watchdog_disarm(void)
{
    dog.round += dog.round % 2;
}
