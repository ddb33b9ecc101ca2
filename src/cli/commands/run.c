/* fgdsweep run: from a job to a folder of results. */
#include "cli/output/listing.h"
#include "cli/output/outcome.h"
#include "cli/output/terminal.h"
#include "cli/output/warnings.h"
#include "journal/folder.h"
#include "sweep/builds.h"
#include "sweep/comm.h"
#include "sweep/launcher.h"
#include "sweep/messages.h"
#include "sweep/sweep.h"
#include "tables/archive.h"
#include "tables/manifest.h"
#include "tables/provenance.h"
#include "tables/tuning.h"

#define RECORD_SECONDS 0.5 /* between updates of run.yaml, for `status` */

typedef struct {
    const options *options;
    double start, sweep_start, recorded_at;

    placement placement;
    sweep sweep;

    /* Rank 0 only. */
    experiment experiment;
    file_path folder;
    journal journal;
    run_facts facts;
} run;

static status record_state(run *r, const char *state)
{
    r->facts.state = state;
    r->facts.seconds = clock_seconds() - r->start;
    r->facts.tasks = r->sweep.tasks;
    r->facts.cautions = buffer_text(&r->experiment.cautions);
    r->facts.journal_format = r->journal.format;
    return provenance_write_run(&r->experiment.job, &r->facts, r->folder.text);
}

/* Half of the CPUs is no waste, since SLURM may count two hardware threads for a core. */
static void warn_of_idle_cores(const thread_plan *plan)
{
    if (plan->idle_cores)
        warn("%d core%s of this node stay%s idle, because mpirun bound the ranks. Add --bind-to "
             "none",
             COUNTED(plan->idle_cores), plan->idle_cores == 1 ? "s" : "");
    else if (2 * plan->node_threads < plan->granted_cores)
        warn("this SLURM job holds %d CPUs of this node, but the run has only %d thread%s here. %s",
             plan->granted_cores, COUNTED(plan->node_threads),
             plan->chosen_by_user ? "--threads or OMP_NUM_THREADS says so"
                                  : "Give each task more with --cpus-per-task");
}

static void announce(run *r)
{
    const job *j = &r->experiment.job;
    const run_facts *f = &r->facts;
    tell(&r->experiment.job.on_files);
    tell(&r->experiment.job.on_grid);
    say("%s: %s, on %d rank%s with %d thread%s in all (%s)", j->name, job_size(j).text,
        COUNTED(f->ranks), COUNTED(f->threads), f->isa);

    if (j->precision > 0)
        say("They are doubled until the standard error is at most %s of the mean, or up to %" PRIu64
            ".",
            number_shortest(j->precision).text, j->max_replicates);
    if (f->shards)
        say("This is shard %" PRIu64 "/%" PRIu64 ", with %" PRIu64 " of the replicates.", f->shard,
            f->shards, results_count_wanted(&r->experiment.results));
    if (f->reused)
        say("Reused %" PRIu64 " of %" PRIu64 " replicates from %s.", f->reused,
            results_count_wanted(&r->experiment.results), r->journal.path.text);
    if (r->placement.all_threads < r->placement.threads_wanted)
        warn("there is memory for only %d of %d threads. Ask for more memory to use them all",
             r->placement.all_threads, r->placement.threads_wanted);
    if (strchr(f->blas_kernels, '\n')[1])
        warn("the ranks have different BLAS kernels, %sso ols and a dense Sigma may differ in the "
             "last digits from run to run. Set OPENBLAS_CORETYPE to give all the same",
             f->blas_kernels);
    warn_of_idle_cores(&r->placement.plan);
}

static void on_tuning(void *observer)
{
    run *r = observer;
    const job *j = &r->experiment.job;
    tell(&r->experiment.job.on_files);
    if (j->open_questions < j->questions.count)
        say("Choosing %zu of %zu steps; the others are stored.", j->open_questions,
            j->questions.count);
    else
        say("Choosing %zu step%s.", COUNTED(j->open_questions));
}

static status on_grid(void *observer)
{
    run *r = observer;
    const job *j = &r->experiment.job;
    r->facts.under_way[0] = '\0';
    r->facts.reused = results_count_finished(&r->experiment.results);
    TRY(provenance_write_job(j, r->folder.text));
    TRY(record_state(r, "running"));
    TRY(manifest_write(j, r->folder.text));
    TRY(tuning_write(j, &r->experiment.store, r->folder.text));
    announce(r);
    if (2 * r->facts.reused < results_count_wanted(&r->experiment.results))
        experiment_suggest_engine(&r->experiment, r->sweep.kernels);
    r->experiment.results.threads = r->placement.plan.threads;
    return STATUS_OK;
}

static status on_progress(void *observer, sweep_progress now)
{
    run *r = observer;
    char under_way[sizeof r->facts.under_way] = "", remark[sizeof under_way + 2];
    if (now.kind != WORK_SIMULATION)
        snprintf(under_way, sizeof under_way, "%s, %zu of %zu done",
                 now.kind == WORK_TUNING ? "tuning" : "theory", now.done, now.wanted);
    const char *phase = under_way[0]                        ? under_way
                        : r->experiment.job.questions.count ? "simulating"
                                                            : "";
    snprintf(remark, sizeof remark, "%s%s", phase[0] ? "; " : "", phase);
    progress_show(now.share, clock_seconds() - r->sweep_start, remark);
    if (clock_seconds() - fmax(r->recorded_at, r->sweep_start) < RECORD_SECONDS ||
        !strcmp(under_way, r->facts.under_way))
        return STATUS_OK;
    memcpy(r->facts.under_way, under_way, sizeof under_way);
    r->recorded_at = clock_seconds();
    return record_state(r, "running");
}

static void on_theory(void *observer)
{
    experiment *s = &((run *)observer)->experiment;
    keep_warnings(&s->cautions);
    warn_of_tuning(s);
    keep_warnings(NULL);
    warn_of_predictions(s);
}

static void on_silence(void *observer, int rank, double seconds)
{
    warn("rank %d on %s has been silent for %s. The others do its work", rank,
         ((run *)observer)->placement.sites[rank].host, number_duration(seconds).text);
}

static status prepare_master(run *r)
{
    const job *j = &r->experiment.job;
    r->facts = (run_facts){.release = version_number,
                           .job_path = r->options->operand,
                           .mpi = comm_library(),
                           .isa = r->sweep.kernels->name,
                           .hosts = buffer_text(&r->placement.hosts),
                           .blas_kernels = buffer_text(&r->placement.blas_kernels),
                           .shard = r->options->shard,
                           .shards = r->options->shards,
                           .ranks = comm_size(),
                           .threads = r->placement.all_threads,
                           .started = time(NULL)};

    if (j->precision > 0 && r->options->shards)
        return REJECT_AT(node_get(j->root, "precision"),
                         "a shard cannot tell when a precision is reached. Run without --shard; or "
                         "run the shards without precision, merge them, and go on in that folder");
    TRY(experiment_folder(&r->experiment, r->options, &r->folder));
    bool locked;
    TRY(folder_claim(&r->journal, r->folder.text, &locked));
    if (!locked)
        warn("this file system has no locks that hold across nodes. Make sure that no other run "
             "writes to %s",
             r->folder.text);
    TRY(archive_other_release(r->folder.text, version_number, &r->experiment.job.on_files.notes));
    store_close(&r->experiment.store);
    TRY(store_open(&r->experiment.store, r->folder.text, true));
    warn_of_store(&r->experiment.store);
    TRY(experiment_keep_spectra(&r->experiment, &r->sweep.has_saved_work));
    r->sweep.job = &r->experiment.job;
    r->sweep.results = &r->experiment.results;
    r->sweep.store = &r->experiment.store;
    r->sweep.journal = &r->journal;
    r->sweep.simulates = !r->options->given[FLAG_TUNE_ONLY];
    r->sweep.folder = r->folder.text;
    r->sweep.shard = r->options->shard;
    r->sweep.shards = r->options->shards;
    r->sweep.observer = r;
    r->sweep.on_tuning = on_tuning;
    r->sweep.on_grid = on_grid;
    r->sweep.on_progress = on_progress;
    r->sweep.on_theory = on_theory;
    r->sweep.on_silence = on_silence;
    return STATUS_OK;
}

static const char *how_to_continue(const run *r)
{
    return r->facts.saved_nothing ? "this run saved nothing, so give the next one more time"
                                  : "the same command continues";
}

static status conclude_tuning(run *r)
{
    const job *j = &r->experiment.job;
    const size_t done = j->questions.count - j->open_questions;
    snprintf(r->facts.under_way, sizeof r->facts.under_way, "tuning, %zu of %zu done", done,
             j->questions.count);
    TRY(record_state(r, "stopped"));
    if (j->open_questions)
        error_set("stopped with %zu of %zu steps chosen, in %s; %s", done, j->questions.count,
                  r->folder.text, how_to_continue(r));
    else
        error_set("stopped while setting up the grid, in %s; %s", r->folder.text,
                  how_to_continue(r));
    return STATUS_STOPPED;
}

static status print_steps(const run *r)
{
    if (r->options->prints_theory) {
        output out;
        output_to_stdout(&out);
        return output_close(&out, results_write_theory(&r->experiment.results, &out));
    }
    SCOPED(table_free) table head = {0};
    TRY(results_preview(&r->experiment.results, LISTED_ROWS, &head));
    say_blank();
    TRY(print_table(
        &head, (const char *[]){NULL},
        (const char *[]){"step_rule", "step_scale", "step_offset", "mspe_theory", NULL}));
    say_blank();
    say("Tuned in %s. The steps are stored in %s, and listed in its grid.csv.",
        number_duration(r->facts.seconds).text, r->folder.text);
    return STATUS_OK;
}

/* A prediction cannot be resumed, so one that outlasts a whole run would outlast the next. */
static void give_up_predictions(results *all)
{
    const progress *known = &all->progress;
    for (const trajectory *t = known->trajectories.items;
         t < known->trajectories.items + known->trajectories.count; t++)
        for (size_t k = 0; !t->predicted && k < t->steps.count; k++)
            all->predictions[t->first_checkpoint + k].note = NOTE_NO_TIME;
    const size_t missing = known->trajectories.count - all->predicted;
    if (missing)
        warn("all replicates are finished, but the time ran out for %zu prediction%s. Run again "
             "with more time to fill them in",
             COUNTED(missing));
}

static status conclude(run *r, status swept)
{
    r->facts.saved_nothing = swept == STATUS_STOPPED && !r->sweep.has_saved_work;
    r->facts.sweep_seconds = clock_seconds() - r->sweep_start;
    if (!r->sweep.has_grid)
        return swept == STATUS_STOPPED ? conclude_tuning(r) : swept;
    if (swept != STATUS_OK && swept != STATUS_STOPPED)
        return FAIL("%s; finished work is kept, and the same command continues", error_message());
    results *all = &r->experiment.results;
    const bool has_all_replicates = results_count_finished(all) == results_count_wanted(all);
    if (r->facts.saved_nothing && has_all_replicates && r->sweep.tasks) {
        give_up_predictions(all);
        r->facts.saved_nothing = false;
        swept = STATUS_OK;
    }
    const bool complete = swept == STATUS_OK && has_all_replicates;
    r->facts.under_way[0] = '\0';
    TRY(results_write_tables(all, &r->journal, r->folder.text));
    TRY(record_state(r, complete ? "finished" : swept == STATUS_OK ? "tuned" : "stopped"));
    if (swept == STATUS_OK && !r->sweep.simulates)
        return print_steps(r);
    if (swept == STATUS_STOPPED) {
        error_set("stopped with %" PRIu64 " of %" PRIu64 " replicates finished%s, in %s; %s",
                  results_count_finished(all), results_count_wanted(all),
                  has_all_replicates ? " but not all predictions" : "", r->folder.text,
                  how_to_continue(r));
        return swept;
    }
    const size_t cautioned = r->experiment.cautions.size;
    if (!r->options->shards) {
        TRY(print_outcome(&r->experiment));
        print_claims_of(&r->experiment.job, r->folder.text);
    }
    if (r->experiment.cautions.size > cautioned)
        TRY(record_state(r, "finished"));
    say("Finished in %s. The tables are in %s.", number_duration(r->facts.seconds).text,
        r->folder.text);
    return STATUS_OK;
}

/* Every rank stays until the tables are written: mpirun hastens to kill once one has left. */
static status run_on_all_ranks(run *r)
{
    const options *o = r->options;
    const bool master = comm_rank() == 0;
    TRY(builds_compare(&r->sweep.must_abandon));
    TRY(comm_agree(kernels_select(o->isa, &r->sweep.kernels)));
    const thread_plan plan = plan_threads(o->threads);
    TRY(comm_agree(master ? experiment_open(&r->experiment, o, &plan, true) : STATUS_OK));
    TRY(placement_find(&r->placement, plan, experiment_need(&r->experiment)));
    r->sweep.placement = &r->placement;
    r->sweep.worker_timeout = o->worker_timeout;
    r->sweep.save_seconds = o->save_seconds;
    r->sweep.longest_task = o->task_seconds;

    TRY(comm_agree(master ? prepare_master(r) : STATUS_OK));
    r->sweep_start = clock_seconds();
    const status swept = sweep_run(&r->sweep);
    return master ? conclude(r, swept) : swept;
}

static status carry_out(const options *o)
{
    stop_on_signals();
    if (o->given[FLAG_QUIET])
        terminal_quiet();
    run r = {.options = o,
             .start = clock_seconds(),
             .journal = CLOSED_JOURNAL,
             .experiment.store = NO_STORE};
    if (!launcher_facts().rank)
        stop_at(r.start + o->time_limit);
    status result = comm_start(o->worker_timeout);
    if (result == STATUS_OK)
        result = run_on_all_ranks(&r);
    if (!r.sweep.must_abandon) {
        messages_drain(result);
        comm_finish(result);
        experiment_free(&r.experiment);
        placement_free(&r.placement);
    }
    if (result == STATUS_OK && comm_rank() == 0 && !o->given[FLAG_NO_REPORT] && !o->shards &&
        (r.sweep.simulates || o->prints_theory))
        draw_report(r.folder.text);
    if (r.sweep.must_abandon) {
        terminal_unmute();
        comm_abandon(terminal_conclude(result));
    }
    journal_close(&r.journal);
    return result;
}

const command run_command = {
    "run",
    "JOB",
    "simulate the job's grid, or go on with it",
    "Simulates every grid point of the YAML job, and writes tables and figures.\n"
    "It is the same command alone, under mpirun and under srun. Given again, it computes only\n"
    "what is missing. SIGUSR1, SIGTERM and SIGINT stop it cleanly, with exit code 75.\n",
    "fgdsweep run jobs/paper/dimension.yaml --set replicates=100",
    TAKES(FLAG_OUT) | TAKES(FLAG_THREADS) | TAKES(FLAG_SET) | TAKES(FLAG_PLUGIN) |
        TAKES(FLAG_TIME_LIMIT) | TAKES(FLAG_ISA) | TAKES(FLAG_QUIET) | TAKES(FLAG_NO_REPORT) |
        TAKES(FLAG_SAVE_EVERY) | TAKES(FLAG_TASK_TIME) | TAKES(FLAG_WORKER_TIMEOUT) |
        TAKES(FLAG_SHARD) | TAKES(FLAG_TUNE_ONLY),
    .on_every_rank = true,
    .carry_out = carry_out};
