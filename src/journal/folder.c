#include "journal/folder.h"

#define LOCK_NAME ".lock"

typedef enum { LOCK_TAKEN, LOCK_HELD, LOCK_UNSUPPORTED } lock_outcome;

/* On GPFS, fcntl's locks hold across nodes, and flock's do not. The lock has a file of its own,
 * since a process loses it when it closes any descriptor of that file. */
static lock_outcome try_lock(const journal *j)
{
    struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    if (!fcntl(j->lock_descriptor, F_SETLK, &whole))
        return LOCK_TAKEN;
    return errno == EAGAIN || errno == EACCES ? LOCK_HELD : LOCK_UNSUPPORTED;
}

static status require_empty(const char *folder, const char *journal_path)
{
    static const char *const harmless[] = {".",        "..",         "lost+found", SHARDS_NAME,
                                           STORE_NAME, BATCHES_NAME, NULL};
    SCOPED(folder_close) DIR *listing = opendir(folder);
    if (!listing)
        return FAIL("cannot use %s as the results folder: %s", folder, strerror(errno));
    /* The journal is looked for last, since another run may be creating it now. */
    for (const char *entry; (entry = folder_next(listing));)
        if (!word_is_listed(entry, harmless) && access(journal_path, F_OK))
            return REJECT("%s holds %s but no " JOURNAL_NAME ", so it is not a results folder; "
                          "choose a new or empty one with --out",
                          folder, entry);
    return STATUS_OK;
}

/* Cuts the last name off a path, and returns it. */
static const char *cut_name(char *path)
{
    for (size_t end = strlen(path); end > 1 && path[end - 1] == '/'; end--)
        path[end - 1] = '\0';
    char *slash = strrchr(path, '/');
    if (!slash)
        return "";
    *slash = '\0';
    return slash + 1;
}

status folder_of_job(file_path *home, const char *folder)
{
    TRY(path_join(home, "", folder));
    cut_name(home->text);
    return strcmp(cut_name(home->text), SHARDS_NAME) != 0 || !home->text[0]
               ? path_join(home, "", folder)
               : STATUS_OK;
}

status folder_claim(journal *j, const char *folder, bool *locked)
{
    *j = CLOSED_JOURNAL;
    TRY(path_join(&j->path, folder, JOURNAL_NAME));
    TRY(make_folders(folder));
    TRY(require_empty(folder, j->path.text));
    j->descriptor = open(j->path.text, O_RDWR | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
    if (j->descriptor < 0)
        return FAIL("cannot write %s: %s", j->path.text, strerror(errno));
    TRY(journal_check_format(j));
    file_path lock;
    TRY(path_join(&lock, folder, LOCK_NAME));
    if ((j->lock_descriptor = open(lock.text, O_RDWR | O_CREAT | O_CLOEXEC, 0666)) < 0)
        return FAIL("cannot write %s: %s", lock.text, strerror(errno));
    /* The ranks of a killed mpirun linger a second. */
    const double deadline = clock_seconds() + 2;
    lock_outcome outcome;
    while ((outcome = try_lock(j)) == LOCK_HELD && clock_seconds() < deadline)
        clock_sleep(0.02);
    *locked = outcome == LOCK_TAKEN;
    if (outcome == LOCK_HELD)
        return FAIL("%s is busy: another run is writing to it", folder);
    return STATUS_OK;
}

bool folder_is_busy(const char *folder)
{
    file_path lock;
    struct flock whole = {.l_type = F_RDLCK, .l_whence = SEEK_SET};
    const int descriptor = path_join(&lock, folder, LOCK_NAME) == STATUS_OK
                               ? open(lock.text, O_RDONLY | O_CLOEXEC)
                               : -1;
    const bool held =
        descriptor >= 0 && !fcntl(descriptor, F_GETLK, &whole) && whole.l_type != F_UNLCK;
    if (descriptor >= 0)
        close(descriptor);
    return held;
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

bool is_same_folder(const char *a, const char *b)
{
    struct stat first, second;
    return !stat(a, &first) && !stat(b, &second) && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}
