#include "sweep/comm.h"

#include "base/clock.h"
#include "base/memory.h"

#include <limits.h>
#include <mpi.h>
#include <stdio.h>
#include <string.h>

enum { BROADCAST_CHUNK = 1 << 26, REDUCE_CHUNK = 1 << 11 };

static struct {
    bool started;
    int rank, size;
    LIST(MPI_Request) requests;
    LIST(buffer) messages; /* what each request is sending */
} world = {.size = 1};

static long environment_number(const char *name, long fallback)
{
    const char *text = getenv(name);
    return text && *text ? strtol(text, NULL, 10) : fallback;
}

static long launcher_rank(void)
{
    return environment_number("OMPI_COMM_WORLD_RANK",
                              environment_number("PMIX_RANK", environment_number("PMI_RANK", -1)));
}

static bool under_srun_without_mpi(void)
{
    return launcher_rank() < 0 && environment_number("SLURM_STEP_NUM_TASKS", 1) > 1;
}

int comm_launch_rank(void)
{
    return (int)(under_srun_without_mpi() ? environment_number("SLURM_PROCID", 0)
                                          : MAX(launcher_rank(), 0));
}

bool comm_under_mpirun(void)
{
    return getenv("OMPI_COMM_WORLD_RANK");
}

status comm_start(void)
{
    if (under_srun_without_mpi())
        return REJECT("srun started several tasks, but without MPI; use srun --mpi=pmix");
    if (launcher_rank() < 0)
        return STATUS_OK;
    int provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    world.started = true;
    MPI_Comm_rank(MPI_COMM_WORLD, &world.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &world.size);
    return provided >= MPI_THREAD_FUNNELED ? STATUS_OK : FAIL("this MPI library allows no threads");
}

/* Once every rank is here, the blocking collective that follows is over in an instant. */
static void meet(void)
{
    MPI_Request request;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    int done = 0;
    for (double pause = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), !done;)
        clock_sleep(pause = next_pause(pause, 1e-3));
}

void comm_finish(void)
{
    if (!world.started)
        return;
    while (comm_sending())
        clock_sleep(1e-4);
    meet();
    MPI_Finalize();
    free(world.requests.items);
    free(world.messages.items);
    world.started = false;
}

int comm_rank(void)
{
    return world.rank;
}

int comm_size(void)
{
    return world.size;
}

const char *comm_library(void)
{
    static char text[MPI_MAX_LIBRARY_VERSION_STRING];
    int length;
    MPI_Get_library_version(text, &length);
    text[strcspn(text, ",\n")] = '\0';
    return text;
}

status comm_agree(status mine)
{
    if (world.size == 1)
        return mine;
    const int candidate = mine == STATUS_OK ? INT_MAX : world.rank;
    int first;
    meet();
    MPI_Allreduce(&candidate, &first, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    if (first == INT_MAX)
        return STATUS_OK;
    struct {
        status code;
        char text[ERROR_CAPACITY];
    } fault = {.code = mine};
    snprintf(fault.text, sizeof fault.text, "%s", error_message());
    MPI_Bcast(&fault, sizeof fault, MPI_BYTE, first, MPI_COMM_WORLD);
    if (first)
        error_set("rank %d: %s", first, fault.text);
    return fault.code;
}

void comm_broadcast(void *bytes, size_t size)
{
    for (size_t done = 0; world.size > 1 && done < size; done += BROADCAST_CHUNK)
        MPI_Bcast((char *)bytes + done, (int)MIN(size - done, BROADCAST_CHUNK), MPI_BYTE, 0,
                  MPI_COMM_WORLD);
}

void comm_gather(const void *mine, void *all, size_t size)
{
    if (world.size == 1)
        memcpy(all, mine, size);
    else
        MPI_Gather(mine, (int)size, MPI_BYTE, all, (int)size, MPI_BYTE, 0, MPI_COMM_WORLD);
}

void comm_node_sums(const int *values, int *total, int *before, int count)
{
    memcpy(total, values, (size_t)count * sizeof *total);
    memcpy(before, values, (size_t)count * sizeof *before);
    if (world.size > 1) {
        MPI_Comm node;
        MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
        MPI_Allreduce(values, total, count, MPI_INT, MPI_SUM, node);
        MPI_Scan(values, before, count, MPI_INT, MPI_SUM, node);
        MPI_Comm_free(&node);
    }
    for (int i = 0; i < count; i++)
        before[i] -= values[i];
}

/* NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature. */
static void merge_tallies(void *from, void *into, int *count, MPI_Datatype *type)
{
    (void)type;
    for (int i = 0; i < *count; i++)
        tally_merge((tally *)into + i, (const tally *)from + i);
}

void comm_reduce_tallies(tally *tallies, size_t count)
{
    if (world.size == 1)
        return;
    MPI_Datatype type;
    MPI_Op merge;
    MPI_Type_contiguous(sizeof(tally), MPI_BYTE, &type);
    MPI_Type_commit(&type);
    MPI_Op_create(merge_tallies, true, &merge);
    meet();
    for (size_t done = 0; done < count; done += REDUCE_CHUNK)
        MPI_Reduce(world.rank ? tallies + done : MPI_IN_PLACE, world.rank ? NULL : tallies + done,
                   (int)MIN(count - done, REDUCE_CHUNK), type, merge, 0, MPI_COMM_WORLD);
    MPI_Op_free(&merge);
    MPI_Type_free(&type);
}

/* Without memory for a message the protocol cannot go on; the journal has all finished work. */
static void require(bool possible)
{
    if (possible)
        return;
    fprintf(stderr, "fgdsweep: rank %d: no memory for a message\n", world.rank);
    MPI_Abort(MPI_COMM_WORLD, STATUS_FAILED);
    abort();
}

void comm_send(int rank, message_tag tag, buffer *message)
{
    require(!message->failed && message->size <= INT_MAX &&
            APPEND(world.messages, *message) == STATUS_OK &&
            RESERVE(world.requests, world.messages.count) == STATUS_OK);
    MPI_Isend(message->bytes, (int)message->size, MPI_BYTE, rank, (int)tag, MPI_COMM_WORLD,
              &world.requests.items[world.requests.count++]);
    *message = (buffer){0};
}

bool comm_sending(void)
{
    size_t kept = 0;
    for (size_t i = 0; i < world.requests.count; i++) {
        int done;
        MPI_Test(&world.requests.items[i], &done, MPI_STATUS_IGNORE);
        if (done) {
            buffer_free(&world.messages.items[i]);
        } else {
            world.requests.items[kept] = world.requests.items[i];
            world.messages.items[kept++] = world.messages.items[i];
        }
    }
    world.requests.count = world.messages.count = kept;
    return kept;
}

bool comm_receive(int *rank, message_tag *tag, buffer *message)
{
    int arrived = 0, size;
    MPI_Status envelope;
    /* The first probe may only fetch from the network what the second then finds. */
    for (int tries = 0; world.size > 1 && !arrived && tries < 2; tries++)
        MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, &envelope);
    if (!arrived)
        return false;
    *rank = envelope.MPI_SOURCE;
    *tag = (message_tag)envelope.MPI_TAG;
    MPI_Get_count(&envelope, MPI_BYTE, &size);
    *message = (buffer){0};
    require(buffer_extend(message, (size_t)size));
    MPI_Recv(message->bytes, size, MPI_BYTE, *rank, envelope.MPI_TAG, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
    return true;
}
