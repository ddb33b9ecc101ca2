#include "sweep/messages.h"

#include "sweep/comm.h"

#include <mpi.h>

/* MPI counts in ints, so a long message goes in parts; all but the last have a tag of their own. */
enum { PART = 1 << 24, TAG_PART = 100 };

typedef struct {
    buffer content;
    int parts;
    MPI_Request *requests;
} outgoing;

/* What has come so far from one rank. */
typedef struct {
    int rank, tag;
    buffer content;
    MPI_Request *request; /* of the part on its way, or NULL */
} incoming;

static LIST(outgoing) outbox;
static LIST(incoming) inbox;

/* Without memory for a message the protocol cannot go on; the journal has all finished work. */
static void require(bool possible)
{
    if (possible)
        return;
    fprintf(stderr, "fgdsweep: rank %d: no memory for a message\n", comm_rank());
    comm_abandon(STATUS_FAILED);
}

void message_send(int rank, message_tag tag, buffer *message)
{
    outgoing o = {0};
    if (message) {
        o.content = *message;
        *message = (buffer){0};
    }
    const size_t parts = o.content.size / PART + 1;
    o.parts = (int)parts;
    require(!o.content.failed && ALLOCATE(o.requests, parts) == STATUS_OK &&
            APPEND(outbox, o) == STATUS_OK);
    for (size_t i = 0; i < parts; i++)
        MPI_Isend(buffer_text(&o.content) + i * PART, (int)MIN(o.content.size - i * PART, PART),
                  MPI_BYTE, rank, i + 1 < parts ? TAG_PART : (int)tag, MPI_COMM_WORLD,
                  &o.requests[i]);
}

bool messages_sending(void)
{
    size_t kept = 0;
    for (outgoing *o = outbox.items; o < outbox.items + outbox.count; o++) {
        int done;
        MPI_Testall(o->parts, o->requests, &done, MPI_STATUSES_IGNORE);
        if (!done) {
            outbox.items[kept++] = *o;
            continue;
        }
        buffer_free(&o->content);
        free(o->requests);
    }
    return (outbox.count = kept);
}

void messages_drain(status outcome)
{
    comm_watch(outcome);
    while (messages_sending())
        clock_sleep(1e-4);
}

static incoming *unfinished_from(int rank)
{
    for (size_t i = 0; i < inbox.count; i++)
        if (inbox.items[i].rank == rank)
            return &inbox.items[i];
    return NULL;
}

static bool probe(int source, MPI_Status *envelope)
{
    int arrived = 0;
    /* The first probe may only fetch from the network what the second then finds. */
    for (int tries = 0; !arrived && tries < 2; tries++)
        MPI_Iprobe(source, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, envelope);
    return arrived;
}

static bool is_held_up(int rank)
{
    const incoming *in = unfinished_from(rank);
    return in && in->request;
}

/* A rank's next part waits for its last. If such a one is first in line, the others are asked in
 * turn, so that a frozen sender holds up nobody. */
static void start_a_part(void)
{
    static int turn;
    MPI_Status envelope;
    if (!probe(MPI_ANY_SOURCE, &envelope))
        return;
    for (int asked = 0; is_held_up(envelope.MPI_SOURCE); asked++) {
        MPI_Status other;
        if (asked == comm_size())
            return;
        turn = (turn + 1) % comm_size();
        if (probe(turn, &other))
            envelope = other;
    }
    if (!unfinished_from(envelope.MPI_SOURCE))
        require(APPEND(inbox, (incoming){.rank = envelope.MPI_SOURCE}) == STATUS_OK);
    incoming *in = unfinished_from(envelope.MPI_SOURCE);
    int size;
    MPI_Get_count(&envelope, MPI_BYTE, &size);
    char *room = buffer_extend(&in->content, (size_t)size);
    require(room && ALLOCATE(in->request, 1) == STATUS_OK);
    in->tag = envelope.MPI_TAG;
    MPI_Irecv(room, size, MPI_BYTE, in->rank, in->tag, MPI_COMM_WORLD, in->request);
}

bool message_receive(int *rank, message_tag *tag, buffer *message)
{
    if (comm_size() > 1)
        start_a_part();
    for (incoming *in = inbox.items; in < inbox.items + inbox.count; in++) {
        int done = 0;
        if (in->request)
            MPI_Test(in->request, &done, MPI_STATUS_IGNORE);
        if (!done)
            continue;
        free(in->request);
        in->request = NULL;
        *rank = in->rank;
        *tag = in->tag == TAG_PART ? TAG_ALIVE : (message_tag)in->tag;
        *message = in->tag == TAG_PART ? (buffer){0} : in->content;
        if (in->tag != TAG_PART)
            *in = inbox.items[--inbox.count];
        return true;
    }
    return false;
}
