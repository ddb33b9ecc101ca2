#include "sweep/builds.h"

#include "sweep/comm.h"
#include "sweep/messages.h"

#define PATIENCE 10 /* seconds, after all ranks have met */

/* Builds that differ in all else must agree on this message. */
typedef struct {
    uint64_t program; /* a hash of its file */
    char version[64], host[64];
} build;

static build own_build(void)
{
    build b = {0};
    SCOPED(buffer_free) buffer program = {0};
    snprintf(b.version, sizeof b.version, "%s, commit %s", version_number, version_commit);
    gethostname(b.host, sizeof b.host - 1);
    b.program = file_read("/proc/self/exe", INFINITY, &program) == STATUS_OK
                    ? hash_bytes(0, program.bytes, program.size)
                    : hash_text(0, b.version);
    return b;
}

static void send_build(int rank, const build *b)
{
    buffer message = {0};
    buffer_put(&message, b, sizeof *b);
    message_send(rank, TAG_BUILD, &message);
}

static status hear_builds(const build *mine, int expected, bool *must_abandon)
{
    status result = STATUS_OK;
    for (double waited = 0; expected;) {
        int rank;
        message_tag tag;
        buffer message;
        build theirs;
        if (!message_receive(&rank, &tag, &message)) {
            messages_sending();
            clock_sleep(1e-3);
            if ((*must_abandon = (waited += 1e-3) > PATIENCE))
                return REJECT("%d of the ranks did not say what build they are; all must run the "
                              "same fgdsweep",
                              expected);
            continue;
        }
        reader in = reader_of(&message);
        reader_get(&in, &theirs, sizeof theirs);
        buffer_free(&message);
        expected--;
        if (theirs.program != mine->program && result == STATUS_OK)
            result =
                REJECT("rank %d on %.63s runs another build (%.63s) than rank %d on %s (%s); give "
                       "all ranks the same program file",
                       rank, theirs.host, theirs.version, comm_rank(), mine->host, mine->version);
    }
    return result;
}

/* The collective only waits until all ranks have started. */
status builds_compare(bool *must_abandon)
{
    if (comm_size() == 1)
        return STATUS_OK;
    const build mine = own_build();
    for (int rank = 0; rank < comm_size(); rank++)
        if (!rank != !comm_rank())
            send_build(rank, &mine);
    TRY(comm_agree(STATUS_OK));
    const status result = hear_builds(&mine, comm_rank() ? 1 : comm_size() - 1, must_abandon);
    return *must_abandon ? result : comm_agree(result);
}
