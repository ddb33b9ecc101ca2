/* fgdsweep theory: predictions as CSV. */
#include "cli/experiment.h"
#include "sweep/sweep.h"

static status print_theory(experiment *s, placement *p, const options *o)
{
    TRY(experiment_open(s, o));
    memory_need need = experiment_need(s);
    need.per_thread = 1e6; /* it simulates nothing */
    TRY(placement_find(p, o->threads, need));
    sweep theory_only = {.placement = p, .longest_task = o->task_seconds, .results = &s->results};
    TRY(kernels_select(o->isa, &theory_only.kernels));
    TRY(sweep_run(&theory_only));
    output out;
    output_to_stdout(&out);
    return output_close(&out, results_write_theory(&s->results, &out));
}

static status carry_out(const options *o)
{
    experiment s;
    placement p = {0};
    const status result = print_theory(&s, &p, o);
    placement_free(&p);
    experiment_free(&s);
    return result;
}

const command theory_command = {
    "theory",
    "JOB",
    "print predictions as CSV, without simulating",
    "Prints the predicted mean, spread and bias of the error, and the paper's bounds, as CSV with\n"
    "the column names of summary.csv: a row for each grid point and checkpoint.\n",
    "fgdsweep theory jobs/paper/dimension.yaml --set n=1e8",
    TAKES(FLAG_SET) | TAKES(FLAG_THREADS),
    false,
    carry_out};
