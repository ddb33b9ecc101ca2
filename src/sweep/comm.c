#include "sweep/comm.h"

#include "sweep/launcher.h"
#include "sweep/watchdog.h"

#include <mpi.h>
#include <sys/mman.h>

enum { BROADCAST_CHUNK = 1 << 26, REDUCE_CHUNK = 1 << 11 };

static struct {
    bool started;
    int rank, size;
    double patience;
} world = {.size = 1};

/* Many ranks take long to start, so that gets more time than any later step. */
status comm_start(double patience)
{
    const launch l = launcher_facts();
    if (l.size == 1)
        return STATUS_OK;
    if (!l.offers_mpi)
        return REJECT("srun started several tasks, but without MPI; use srun --mpi=pmix");
    if (!l.rank)
        TRY(watchdog_start());
    int provided;
    watchdog_arm(60 + 4 * patience, STATUS_STOPPED);
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    watchdog_disarm();
    world.started = true;
    world.patience = patience;
    MPI_Comm_rank(MPI_COMM_WORLD, &world.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &world.size);
    if (world.size < l.size)
        return REJECT("the launcher started %d ranks, but MPI sees %d; use this MPI's own mpirun, "
                      "or srun --mpi=pmix",
                      l.size, world.size);
    return provided >= MPI_THREAD_FUNNELED ? STATUS_OK : FAIL("this MPI library allows no threads");
}

void comm_watch(status outcome)
{
    watchdog_arm(MAX(world.patience, 10), outcome);
}

static bool await(MPI_Request *request, double patience)
{
    int done = 0;
    for (double pause = 0; MPI_Test(request, &done, MPI_STATUS_IGNORE), !done && patience > 0;
         patience -= pause)
        clock_sleep(pause = next_pause(pause, 1e-3));
    return done;
}

/* Once every rank is here, the blocking collective that follows is over in an instant. */
static void meet(void)
{
    MPI_Request request;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    await(&request, INFINITY);
}

void comm_finish(status outcome)
{
    if (!world.started)
        return;
    comm_watch(outcome);
    meet();
    MPI_Finalize();
    watchdog_disarm();
    world.started = false;
}

void comm_abandon(status outcome)
{
    fflush(NULL);
    watchdog_arm(2, outcome);
    if (world.started)
        MPI_Abort(MPI_COMM_WORLD, (int)outcome);
    _exit((int)outcome);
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
    comm_watch(STATUS_STOPPED);
    meet();
    MPI_Allreduce(&candidate, &first, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    watchdog_disarm();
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

static void broadcast_among(MPI_Comm ranks, void *bytes, size_t size)
{
    for (size_t done = 0; world.size > 1 && done < size; done += BROADCAST_CHUNK) {
        comm_watch(STATUS_STOPPED);
        MPI_Bcast((char *)bytes + done, (int)MIN(size - done, BROADCAST_CHUNK), MPI_BYTE, 0, ranks);
    }
    watchdog_disarm();
}

void comm_broadcast(void *bytes, size_t size)
{
    broadcast_among(MPI_COMM_WORLD, bytes, size);
}

/* A node's first rank makes a file in memory, and the others open it through /proc. An MPI window
 * would need room in /dev/shm, of which containers have little. */
void *comm_share_on_nodes(void *bytes, size_t size)
{
    MPI_Comm node, firsts;
    int place;
    char path[64];
    comm_watch(STATUS_STOPPED);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_rank(node, &place);
    MPI_Comm_split(MPI_COMM_WORLD, place > 0, 0, &firsts);
    int file = place ? -1 : memfd_create("fgdsweep-table", MFD_CLOEXEC);
    const bool has_room = place || !ftruncate(file, (off_t)size);
    snprintf(path, sizeof path, "/proc/%d/fd/%d", (int)getpid(), file);
    MPI_Bcast(path, sizeof path, MPI_CHAR, 0, node);
    file = place ? open(path, O_RDONLY | O_CLOEXEC) : file;
    void *shared =
        mmap(NULL, size, place ? PROT_READ : PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    const status mapped = comm_agree(has_room && shared != MAP_FAILED ? STATUS_OK : STATUS_FAILED);
    close(file);
    if (mapped == STATUS_OK && !place)
        broadcast_among(firsts, world.rank ? shared : memcpy(shared, bytes, size), size);
    else if (mapped != STATUS_OK && shared != MAP_FAILED)
        munmap(shared, size);
    MPI_Comm_free(&node);
    MPI_Comm_free(&firsts);
    return mapped == STATUS_OK ? shared : NULL;
}

void comm_gather(const void *mine, void *all, size_t size)
{
    comm_watch(STATUS_STOPPED);
    if (world.size == 1)
        memcpy(all, mine, size);
    else
        MPI_Gather(mine, (int)size, MPI_BYTE, all, (int)size, MPI_BYTE, 0, MPI_COMM_WORLD);
    watchdog_disarm();
}

void comm_node_sums(const int *values, int *total, int *before, int count)
{
    memcpy(total, values, (size_t)count * sizeof *total);
    memcpy(before, values, (size_t)count * sizeof *before);
    if (world.size > 1) {
        MPI_Comm node;
        comm_watch(STATUS_STOPPED);
        MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
        MPI_Allreduce(values, total, count, MPI_INT, MPI_SUM, node);
        MPI_Scan(values, before, count, MPI_INT, MPI_SUM, node);
        MPI_Comm_free(&node);
        watchdog_disarm();
    }
    for (int i = 0; i < count; i++)
        before[i] -= values[i];
}

/* NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature. */
static void merge_tallies(void *from, void *into, int *count, MPI_Datatype *type)
{
    int size;
    MPI_Type_size(*type, &size);
    for (size_t at = 0; at < (size_t)*count * (size_t)size; at += (size_t)size)
        tally_merge((tally *)((char *)into + at), (const tally *)((const char *)from + at));
}

bool comm_reduce_tallies(const tally_list *tallies, double patience)
{
    const size_t count = tallies->count;
    if (world.size == 1)
        return true;
    MPI_Datatype type;
    MPI_Op merge;
    MPI_Type_contiguous((int)tally_bytes(tallies->metrics), MPI_BYTE, &type);
    MPI_Type_commit(&type);
    MPI_Op_create(merge_tallies, true, &merge);
    // NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): await polls, and may give up
    for (size_t done = 0; done < count; done += REDUCE_CHUNK) {
        MPI_Request request;
        MPI_Ireduce(world.rank ? tally_at(tallies, done) : MPI_IN_PLACE,
                    world.rank ? NULL : tally_at(tallies, done),
                    (int)MIN(count - done, REDUCE_CHUNK), type, merge, 0, MPI_COMM_WORLD, &request);
        if (!await(&request, world.rank ? INFINITY : patience))
            return false;
    }
    // NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker)
    MPI_Op_free(&merge);
    MPI_Type_free(&type);
    return true;
}
