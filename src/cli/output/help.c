/* --help, made from the tables of commands, flags and keys. */
#include "cli/command.h"
#include "cli/output/terminal.h"
#include "config/keys.h"

void help_overview(const command *const *commands)
{
    say("Usage: fgdsweep COMMAND DATA|JOB|DIR [OPTION]...");
    say("Simulates forward gradient descent over a grid of parameters, with theory beside it.");
    say_blank();
    for (; *commands; commands++)
        say("  %-8s %-10s  %s", (*commands)->name, (*commands)->operand, (*commands)->summary);
    say_blank();
    say("Example: %s", run_command.example);
    say("'fgdsweep COMMAND --help' tells more; --version names the release.");
    say("Exit codes: 0 done, 1 failed, 2 bad usage or job, 75 stopped early (run it again).");
}

static void describe_key(const key_spec *key)
{
    SCOPED(buffer_free) buffer words = {0};
    if (key->words) {
        words_join(&words, key->words);
        buffer_put_text(&words, "; ");
    }
    say("  %-16s %s%s", key->name, buffer_text(&words), key->help);
}

static void list_keys(void)
{
    say("A job has a grid, and may have a name, seed, replicates, checkpoints and plots.");
    say("The grid may have cases, let, where, and the keys below. Defaults are first, or in "
        "brackets.");
    static const struct {
        key_purpose purpose;
        const char *title;
    } groups[] = {{FOR_PROBLEM, "The problem"},
                  {FOR_MODEL, "The model, and its test"},
                  {FOR_METHOD, "The method"},
                  {FOR_STEP, "The step"},
                  {FOR_DATA, "Data files"}};
    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        say_blank();
        say("%s:", groups[i].title);
        for (const key_spec *key = keys; key < keys + KEY_COUNT; key++)
            if (key->purpose == groups[i].purpose && key->name[0])
                describe_key(key);
    }
    say_blank();
}

void help_command(const command *c)
{
    say("Usage: fgdsweep %s %s%s", c->name, c->operand, c->flags ? " [OPTION]..." : "");
    say_lines(c->description);
    say_blank();
    for (flag_id f = 0; f < FLAG_COUNT; f++)
        if ((c->flags | TAKES(FLAG_HELP)) & TAKES(f))
            say("  %s %-*s %s", flags[f].name, 18 - (int)strlen(flags[f].name),
                flags[f].value ? flags[f].value : "", flags[f].help);
    say_blank();
    if (c == &run_command)
        list_keys();
    say("Example: %s", c->example);
}
