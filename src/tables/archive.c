#include "tables/archive.h"

#include "journal/folder.h"
#include "tables/provenance.h"

/* Hidden files are the lock and drafts. */
static status copy_files(const char *from, const char *to)
{
    SCOPED(folder_close) DIR *listing = opendir(from);
    if (!listing)
        return errno == ENOENT ? STATUS_OK : FAIL("cannot read %s: %s", from, strerror(errno));
    TRY(make_folders(to));
    struct stat facts;
    for (const char *entry; (entry = folder_next(listing));)
        if (entry[0] != '.' && !fstatat(dirfd(listing), entry, &facts, 0) && S_ISREG(facts.st_mode))
            TRY(file_copy(from, to, entry));
    return STATUS_OK;
}

/* The copy gets its name when it is whole. */
static status copy_results(const char *folder, const char *copy)
{
    file_path draft, states, copied_states;
    TRY(path_join(&draft, folder, ".release"));
    TRY(path_join(&states, folder, "states"));
    TRY(path_join(&copied_states, draft.text, "states"));
    TRY(copy_files(folder, draft.text));
    TRY(copy_files(states.text, copied_states.text));
    return rename(draft.text, copy) ? FAIL("cannot create %s: %s", copy, strerror(errno))
                                    : STATUS_OK;
}

status archive_other_release(const char *folder, const char *next_release, buffer *notes)
{
    const run_origin origin = provenance_origin(folder);
    if (folder_require_results(folder) != STATUS_OK || !strcmp(origin.release, next_release))
        return STATUS_OK;

    /* A run that was refused has left a copy already. One of another run keeps its name. */
    file_path copy;
    for (int number = 1;; number++) {
        char name[sizeof origin.release + 32];
        snprintf(name, sizeof name, number > 1 ? "release-%s-%d" : "release-%s", origin.release,
                 number);
        TRY(path_join(&copy, folder, name));
        if (access(copy.text, F_OK))
            TRY(copy_results(folder, copy.text));
        if (provenance_origin(copy.text).hash == origin.hash)
            break;
    }
    buffer_printf(notes,
                  "The results of release %s are kept in %s, which every command can open.\n",
                  origin.release, copy.text);
    return buffer_status(notes);
}
