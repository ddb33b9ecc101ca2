/* Finds the command, runs it, and turns its status into the exit code. */
#include "cli/answers/answer.h"
#include "cli/folders/array.h"
#include "cli/output/terminal.h"
#include "config/algebra/openblas.h"
#include "sweep/launcher.h"
#include "sweep/threads.h"

#include <signal.h>

static const command *const commands[] = {
    &init_command,    &run_command,    &plan_command,   &theory_command, &validate_command,
    &status_command,  &export_command, &report_command, &merge_command,  &table_command,
    &compare_command, &rates_command,  &reach_command,  &best_command,   NULL};

/* Under ulimit -v, this starts the program again before main is reached. */
__attribute__((section(".preinit_array"),
               used)) static void (*const before_main)(int, char **, char **) = blas_before_loading;

static status find_command(const char *name, const command **found)
{
    suggestion hint = suggestion_for(name);
    for (size_t i = 0; (*found = commands[i]); i++) {
        if (!strcmp(name, commands[i]->name))
            return STATUS_OK;
        suggestion_offer(&hint, commands[i]->name);
    }
    return REJECT("unknown command '%.80s'%s", name,
                  hint.text[0] ? hint.text : "; see fgdsweep --help");
}

static status carry_out(const command *c, const options *o)
{
    if (!strcmp(c->operand, "DIR") && c != &status_command)
        warn_of_newer_shards(o->operand);
    return c->fill ? answer_with(o, c->fill) : c->carry_out(o);
}

static status dispatch(char *const *words, options *o)
{
    if (!words[0])
        return REJECT("name a command, as in: fgdsweep run JOB; see fgdsweep --help");
    if (!strcmp(words[0], "--version")) {
        say("fgdsweep %s (commit %s)", version_number, version_commit);
        return STATUS_OK;
    }
    const bool help = word_position(words[0], (const char *[]){"--help", "-h", "help", NULL}) >= 0;
    if (help && !words[1]) {
        help_overview(commands);
        return STATUS_OK;
    }
    const command *c;
    TRY(find_command(words[help], &c));
    if (!help)
        TRY(options_parse(o, c, words + 1));
    if (help || o->given[FLAG_HELP])
        help_command(c);
    else if (c->on_every_rank || launcher_facts().rank == 0)
        return carry_out(c, o);
    return STATUS_OK;
}

int main(int argc, char **argv)
{
    signal(SIGXFSZ, SIG_IGN); /* so that the write fails, and is reported */
    signal(SIGCHLD, SIG_DFL); /* a parent may ignore it, and then no child can be waited for */
    size_thread_stacks();
    blas_go_serial();
    /* Rank 0 speaks and sets the exit code for all: were another rank to fail first, mpirun would
     * kill rank 0 before it had said why. */
    const bool speaker = launcher_facts().rank == 0;
    if (!speaker)
        terminal_mute();
    options o = {0};
    const status result = terminal_conclude(dispatch(argv + (argc > 0), &o));
    free(o.overrides.items);
    free(o.plugins.items);
    free(o.claims.items);
    free(o.more_operands.items);
    return speaker ? (int)result : 0;
}
