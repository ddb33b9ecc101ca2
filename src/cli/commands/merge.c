/* fgdsweep merge: shards into one results folder. */
#include "tables/merge.h"
#include "cli/command.h"
#include "cli/output/outcome.h"
#include "cli/output/terminal.h"

static status carry_out(const options *o)
{
    if (!o->more_operands.count)
        return REJECT("merge needs the folders to join after '%.80s', as in: %s", o->operand,
                      merge_command.example);
    if (o->given[FLAG_QUIET])
        terminal_quiet();
    SCOPED(buffer_free) buffer notes = {0};
    const status result =
        merge_folders(o->operand, o->more_operands.items, o->more_operands.count, &notes);
    say_lines(buffer_text(&notes));
    if (result == STATUS_OK && !o->given[FLAG_NO_REPORT])
        draw_report(o->operand);
    return result;
}

const command merge_command = {
    "merge",
    "OUT DIR...",
    "join shards into one results folder",
    "Joins results folders of one job into OUT, which gets the tables of one whole run. Overlaps\n"
    "count once, conflicting values are refused, and the folders are not changed. If replicates "
    "are\n"
    "missing, it names the shards and exits with 75.\n",
    "fgdsweep merge results/rank results/rank/shards/*",
    TAKES(FLAG_QUIET) | TAKES(FLAG_NO_REPORT),
    .carry_out = carry_out};
