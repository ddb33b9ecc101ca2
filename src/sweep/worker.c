/* The other ranks: pass tasks to their threads, and results to rank 0. */
#include "base/stop.h"
#include "sweep/comm.h"
#include "sweep/roles.h"

/* With every thread busy only a stop can arrive, and that may wait a little. */
#define BUSY_POLL 0.02
#define HUNGRY_POLL 0.001

static bool is_last(const buffer *result)
{
    reader in = reader_of(result);
    result_header header;
    reader_get(&in, &header, sizeof header);
    return header.last;
}

void worker_run(thread_team *team, int threads)
{
    int busy = 0;
    for (double pause = 0;;) {
        buffer message;
        int rank;
        message_tag tag;
        if (team_take(team, pause, &message)) {
            busy -= is_last(&message);
            comm_send(0, TAG_RESULT, &message);
            pause = 0;
        } else if (comm_receive(&rank, &tag, &message)) {
            if (tag == TAG_TASK) {
                busy++;
                team_give(team, &message);
            }
            buffer_free(&message);
            if (tag == TAG_STOP)
                stop_request();
            if (tag == TAG_END)
                return;
            pause = 0;
        } else {
            /* The master may be waiting for the rest of a long message. */
            pause = next_pause(pause, comm_sending()   ? 1e-4
                                      : busy < threads ? HUNGRY_POLL
                                                       : BUSY_POLL);
        }
    }
}
