#include "journal/states.h"

#define STATES_NAME "states"

static status path_of(file_path *path, const char *folder, const saved_state *state, int copy)
{
    char name[80];
    snprintf(name, sizeof name, STATES_NAME "/t%016" PRIx64 "-%" PRIu64 ".%c", state->trajectory,
             state->replicate, 'a' + copy);
    return path_join(path, folder, name);
}

static bool read_state(const char *path, buffer *room, record *r)
{
    buffer_truncate(room, 0);
    return file_read(path, INFINITY, room) == STATUS_OK && room->size > RECORD_HEAD &&
           record_size(room->bytes) == room->size && record_decode(room->bytes, room->size, r) &&
           r->kind == RECORD_STATE;
}

static status consider(progress *l, const char *states, const char *name, buffer *room)
{
    file_path path;
    record r;
    TRY(path_join(&path, states, name));
    if (name[0] != 't' || !progress_trajectory(l, strtoull(name + 1, NULL, 16)) ||
        !read_state(path.text, room, &r))
        return STATUS_OK;
    const saved_state *known = progress_state(l, r.trajectory, r.first);
    if (known && !known->offset && known->position >= r.position)
        return STATUS_OK;
    return progress_note_state(
        l, (saved_state){r.trajectory, r.first, r.position, 0, name[strlen(name) - 1] == 'b'});
}

status states_find(progress *l, const char *folder)
{
    file_path states;
    TRY(path_join(&states, folder, STATES_NAME));
    SCOPED(folder_close) DIR *listing = opendir(states.text);
    if (!listing)
        return errno == ENOENT ? STATUS_OK
                               : FAIL("cannot read %s: %s", states.text, strerror(errno));
    SCOPED(buffer_free) buffer room = {0};
    for (const char *entry; (entry = folder_next(listing));)
        TRY(consider(l, states.text, entry, &room));
    return STATUS_OK;
}

status states_save(progress *l, const char *folder, const record *r)
{
    const saved_state *known = progress_state(l, r->trajectory, r->first);
    const saved_state state = {r->trajectory, r->first, r->position, 0, known && !known->copy};
    file_path path;
    TRY(path_join(&path, folder, STATES_NAME));
    if (!known || known->offset || !known->position)
        TRY(make_folders(path.text));
    TRY(path_of(&path, folder, &state, state.copy));
    const int descriptor = open(path.text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return FAIL("cannot write %s: %s", path.text, strerror(errno));
    status result = write_all(descriptor, r->bytes, r->size, path.text);
    if (close(descriptor) && result == STATUS_OK)
        result = FAIL("cannot write %s: %s", path.text, strerror(errno));
    if (result != STATUS_OK) {
        unlink(path.text);
        return result;
    }
    /* After a new start from an earlier step, the other file would win the next search. */
    if (known && known->position > state.position &&
        path_of(&path, folder, &state, !state.copy) == STATUS_OK)
        unlink(path.text);
    return progress_note_state(l, state);
}

status states_load(const saved_state *state, const char *folder, journal *j, buffer *room,
                   record *r)
{
    if (state->offset)
        return journal_read(j, state->offset, r);
    file_path path;
    TRY(path_of(&path, folder, state, state->copy));
    if (!read_state(path.text, room, r) || r->position != state->position)
        *r = (record){0};
    return STATUS_OK;
}

/* A state beyond the trajectory's last step belongs to a longer job, and stays. */
void states_prune(progress *l, const char *folder)
{
    file_path path;
    for (saved_state *state = l->states.items; state < l->states.items + l->states.count; state++) {
        const trajectory *t = progress_trajectory(l, state->trajectory);
        uint64_t until;
        if (state->offset || !state->position || state->position > t->last_step ||
            !progress_is_finished(l, t->first_checkpoint + t->steps.count - 1, state->replicate,
                                  &until) ||
            progress_lacks(l, t, (span){state->replicate, state->replicate + 1}))
            continue;
        for (int copy = 0; copy < 2; copy++)
            if (path_of(&path, folder, state, copy) == STATUS_OK)
                unlink(path.text);
        state->position = 0;
    }
    if (l->states.count && path_join(&path, folder, STATES_NAME) == STATUS_OK)
        rmdir(path.text); /* which fails while any is left */
}
