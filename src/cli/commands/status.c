/* fgdsweep status: how far a sweep is. */
#include "cli/folders/array.h"
#include "cli/folders/folder_status.h"
#include "cli/output/listing.h"
#include "cli/output/terminal.h"
#include "cli/output/warnings.h"
#include "journal/store.h"

/* Of the replicates in progress, the one that was saved furthest on. */
static double saved_share(const folder_status *s, const value_request *entry)
{
    const uint64_t last = entry->steps[entry->step_count - 1];
    const size_t checkpoint =
        trajectory_checkpoint(progress_trajectory(&s->progress, entry->trajectory), last);
    uint64_t furthest = 0, until;
    for (size_t i = 0; i < s->progress.states.count; i++) {
        const saved_state *state = &s->progress.states.items[i];
        if (state->trajectory == entry->trajectory && state->replicate < entry->replicates &&
            !progress_is_finished(&s->progress, checkpoint, state->replicate, &until))
            furthest = MAX(furthest, MIN(state->position, last));
    }
    return furthest ? (double)furthest / (double)last : NAN;
}

static status list_unfinished(const folder_status *s, size_t most)
{
    const table *t = &s->manifest.table;
    column_set columns;
    TRY(naming_columns(t, (const char *[]){NULL}, &columns));
    listing l = {0};
    listing_put_names(&l, t, &columns);
    listing_put(&l, "finished");
    listing_put(&l, "next_saved_at_%");
    listing_end_row(&l);
    for (size_t row = 0; row < t->row_count && most; row++) {
        if (s->finished[row] == s->wanted[row])
            continue;
        listing_put_cells(&l, t, row, &columns);
        listing_put_number(&l, (double)s->finished[row], 10);
        listing_put_number(&l, 100 * saved_share(s, &s->manifest.entries[row]), 3);
        most--;
    }
    say_blank();
    return listing_print(&l);
}

static status print_status(folder_status *s, const options *o)
{
    TRY(folder_status_open(s, o->operand));
    const size_t points = s->manifest.table.row_count,
                 listed = o->given[FLAG_ALL] ? points : LISTED_ROWS;
    const char *state = folder_status_state(s, o->operand);
    say("%s: %s%s", folder_status_fact(s, "name"), state,
        !strcmp(state, "tuned") ? "; a run without --tune-only simulates it"
        : node_get(s->run, "saved")
            ? "; its latest run saved nothing, so give the next one more time"
        : strcmp(state, "running") != 0 && strcmp(state, "finished") != 0
            ? "; the same command continues"
            : "");
    if (node_get(s->run, "under_way"))
        say("Under way: %s.", folder_status_fact(s, "under_way"));
    if (s->shards)
        say("This is shard %s.", folder_status_fact(s, "shard"));
    if (s->has_grid)
        say("%" PRIu64 " of %" PRIu64 " replicates (%.0f%%); %zu of %zu grid points complete",
            s->all_finished, s->all_wanted,
            s->all_wanted ? floor(100 * (double)s->all_finished / (double)s->all_wanted) : 100,
            s->complete, points);
    say("The latest run started at %s; ranks: %s, threads: %s.", folder_status_fact(s, "started"),
        folder_status_fact(s, "ranks"), folder_status_fact(s, "threads"));
    if (s->journal.damaged_places)
        warn("%s is damaged in %zu place%s. Run the job again to recompute what is missing",
             s->journal.path.text, COUNTED(s->journal.damaged_places));
    store stored = NO_STORE;
    if (strcmp(state, "running") != 0 && store_open(&stored, o->operand, false) == STATUS_OK)
        warn_of_store(&stored);
    store_close(&stored);
    if (s->complete < points)
        TRY(list_unfinished(s, listed));
    if (points - s->complete > listed)
        say("... and %zu more, which --all lists", points - s->complete - listed);
    return STATUS_OK;
}

static status carry_out(const options *o)
{
    bool is_array;
    TRY(print_array_status(o, &is_array));
    if (is_array)
        return STATUS_OK;
    SCOPED(folder_status_close) folder_status s = {0};
    return print_status(&s, o);
}

const command status_command = {
    "status",
    "DIR",
    "tell how far a running or stopped sweep is",
    "Counts the replicates in the journal, and lists the grid points that lack some.\n"
    "For a job array under way, it lists the shards, and how to submit the missing ones again.\n"
    "It changes nothing, and may be used during a run.\n",
    "fgdsweep status results/dimension",
    TAKES(FLAG_ALL),
    .carry_out = carry_out};
