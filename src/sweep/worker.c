/* The other ranks: pass tasks to their threads, and results to rank 0. */
#include "sweep/comm.h"
#include "sweep/messages.h"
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

static status take_grid(rank_context *shared, reader in)
{
    const size_t checkpoints = reader_u64(&in);
    const metric_set metrics = (metric_set)reader_u64(&in);
    if (checkpoints)
        TRY(tallies_create(&shared->tallies, metrics, checkpoints));
    while (in.left) {
        matrix m;
        reader_get(&in, &m, sizeof m);
        char *content;
        size_t bytes;
        matrix_content(&m, &bytes);
        TRY(ALLOCATE(content, bytes));
        reader_get(&in, content, bytes);
        matrix_adopt(&m, content);
        TRY(cache_add_file(shared->models, &m));
    }
    return STATUS_OK;
}

bool worker_run(const sweep *s, thread_team *team, rank_context *shared)
{
    const double heartbeat = fmin(s->worker_timeout / 8, 1);
    int busy = 0;
    for (double pause = 0, spoke_at = 0;;) {
        buffer message;
        int rank;
        message_tag tag;
        if (team_take(team, pause, &message)) {
            busy -= is_last(&message);
            message_send(0, TAG_RESULT, &message);
            spoke_at = clock_seconds();
            pause = 0;
        } else if (message_receive(&rank, &tag, &message)) {
            if (tag == TAG_TASK) {
                busy++;
                team_give(team, &message);
            }
            if (tag == TAG_GRID && take_grid(shared, reader_of(&message)) != STATUS_OK) {
                fprintf(stderr, "fgdsweep: rank %d: %s\n", comm_rank(), error_message());
                comm_abandon(STATUS_FAILED);
            }
            buffer_free(&message);
            if (tag == TAG_STOP)
                stop_request();
            if (tag == TAG_END) {
                message_send(0, TAG_READY, NULL);
                spoke_at = INFINITY; /* nobody would receive more */
            }
            if (tag == TAG_REDUCE || tag == TAG_LEAVE)
                return tag == TAG_REDUCE;
            pause = 0;
        } else {
            /* The master may be waiting for the rest of a long message. */
            pause = next_pause(pause, messages_sending()                  ? 1e-4
                                      : busy < s->placement->plan.threads ? HUNGRY_POLL
                                                                          : BUSY_POLL);
        }
        if (clock_seconds() - spoke_at > heartbeat) {
            message_send(0, TAG_ALIVE, NULL);
            spoke_at = clock_seconds();
        }
    }
}
