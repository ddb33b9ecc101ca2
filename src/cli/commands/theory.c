/* fgdsweep theory: predictions as CSV. */
#include "cli/output/terminal.h"
#include "cli/output/warnings.h"
#include "sweep/launcher.h"

static status print_theory(experiment *s, const options *o)
{
    const thread_plan plan = plan_threads(o->threads);
    TRY(experiment_open(s, o, &plan, false));
    TRY(experiment_predict(s, o, INFINITY));
    terminal_quiet(); /* standard output is the table */
    tell(&s->job.on_files);
    tell(&s->job.on_grid);
    warn_of_tuning(s);
    output out;
    output_to_stdout(&out);
    return output_close(&out, results_write_theory(&s->results, &out));
}

static status carry_out(const options *o)
{
    if (o->out) {
        options for_run = *o;
        for_run.prints_theory = for_run.given[FLAG_TUNE_ONLY] = for_run.given[FLAG_QUIET] = true;
        return run_command.carry_out(&for_run);
    }
    if (launcher_facts().rank)
        return STATUS_OK;
    SCOPED(experiment_free) experiment s = {0};
    return print_theory(&s, o);
}

const command theory_command = {
    "theory",
    "JOB",
    "print predictions as CSV, without simulating",
    "Prints the predicted mean, spread and bias of the error, and the paper's bounds, as CSV with\n"
    "the column names of summary.csv: a row for each grid point and checkpoint.\n"
    "With --out it also leaves a results folder, on which the answers and the report work.\n",
    "fgdsweep theory jobs/paper/dimension.yaml --set n=1e8",
    TAKES(FLAG_OUT) | TAKES(FLAG_SET) | TAKES(FLAG_PLUGIN) | TAKES(FLAG_THREADS) |
        TAKES(FLAG_NO_REPORT),
    .on_every_rank = true,
    .carry_out = carry_out};
