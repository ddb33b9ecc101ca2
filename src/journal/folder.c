#include "journal/folder.h"

#include "base/clock.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

typedef enum { LOCK_TAKEN, LOCK_HELD, LOCK_UNSUPPORTED } lock_outcome;

/* Some Lustre mounts refuse flock but honour POSIX locks. */
static lock_outcome try_lock(int descriptor, bool exclusive)
{
    if (!flock(descriptor, (exclusive ? LOCK_EX : LOCK_SH) | LOCK_NB))
        return LOCK_TAKEN;
    if (errno == EWOULDBLOCK)
        return LOCK_HELD;
    struct flock whole = {.l_type = exclusive ? F_WRLCK : F_RDLCK, .l_whence = SEEK_SET};
    if (!fcntl(descriptor, F_SETLK, &whole))
        return LOCK_TAKEN;
    return errno == EAGAIN || errno == EACCES ? LOCK_HELD : LOCK_UNSUPPORTED;
}

static status require_empty(const char *folder, const char *journal_path)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return FAIL("cannot use %s as the results folder: %s", folder, strerror(errno));
    status result = STATUS_OK;
    for (const struct dirent *e; result == STATUS_OK && (e = readdir(listing));)
        if (strcmp(e->d_name, ".") != 0 && strcmp(e->d_name, "..") != 0 &&
            strcmp(e->d_name, "lost+found") != 0)
            result = REJECT("%s holds %s but no " JOURNAL_NAME ", so it is not a results folder; "
                            "choose a new or empty one with --out",
                            folder, e->d_name);
    closedir(listing);
    /* Looked for last, since another run may be creating it now. */
    return access(journal_path, F_OK) ? result : STATUS_OK;
}

status folder_claim(journal *j, const char *folder, bool *locked)
{
    *j = (journal){.descriptor = -1};
    TRY(path_join(&j->path, folder, JOURNAL_NAME));
    TRY(make_folders(folder));
    TRY(require_empty(folder, j->path.text));
    j->descriptor = open(j->path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (j->descriptor < 0)
        return FAIL("cannot write %s: %s", j->path.text, strerror(errno));
    /* `status` holds the lock for an instant, and the ranks of a killed mpirun linger a second. */
    const double deadline = clock_seconds() + 2;
    lock_outcome outcome;
    while ((outcome = try_lock(j->descriptor, true)) == LOCK_HELD && clock_seconds() < deadline)
        clock_sleep(0.02);
    *locked = outcome == LOCK_TAKEN;
    if (outcome == LOCK_HELD)
        return FAIL("%s is busy: another run is writing to it", folder);
    return STATUS_OK;
}

bool folder_is_busy(const journal *j)
{
    const lock_outcome outcome = try_lock(j->descriptor, false);
    struct flock whole = {.l_type = F_UNLCK, .l_whence = SEEK_SET};
    if (outcome == LOCK_TAKEN && flock(j->descriptor, LOCK_UN))
        fcntl(j->descriptor, F_SETLK, &whole);
    return outcome == LOCK_HELD;
}

status folder_require_results(const char *folder)
{
    file_path path;
    TRY(path_join(&path, folder, "grid.csv"));
    if (access(path.text, R_OK))
        return REJECT("%s is not a results folder of fgdsweep (%s: %s)", folder, path.text,
                      strerror(errno));
    return STATUS_OK;
}
