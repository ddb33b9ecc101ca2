/* fgdsweep run: from a job to a folder of results. */
#include "base/clock.h"
#include "base/number.h"
#include "base/stop.h"
#include "cli/outcome.h"
#include "cli/terminal.h"
#include "journal/folder.h"
#include "report/report.h"
#include "sweep/comm.h"
#include "sweep/placement.h"
#include "sweep/sweep.h"
#include "tables/manifest.h"
#include "tables/provenance.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    const options *options;
    double start, sweep_start;
    placement placement;
    sweep sweep;

    /* Rank 0 only. */
    experiment experiment;
    file_path folder;
    journal journal;
    run_facts facts;
} run;

static status choose_folder(run *r)
{
    const char *name = r->experiment.job.name;
    if (r->options->out)
        return path_join(&r->folder, "", r->options->out);
    if (strchr(name, '/') || !name[strspn(name, ".")])
        return REJECT("%s: the name '%.80s' cannot name a folder; change it, or give --out",
                      r->options->operand, name);
    return path_join(&r->folder, "results", name);
}

static void report_damage(const journal *j)
{
    if (j->damaged_places)
        warn("%s: skipped %" PRIu64
             " damaged bytes in %zu place%s; the records around them are kept, "
             "and what is missing is recomputed",
             j->path.text, j->damaged_bytes, j->damaged_places, plural((double)j->damaged_places));
    if (j->size > j->good_end)
        warn("%s ends in a torn or damaged record (%" PRIu64
             " bytes), which is dropped and recomputed",
             j->path.text, j->size - j->good_end);
    if (j->size && !j->header_intact)
        warn("%s: its damaged header is rewritten", j->path.text);
}

static status resume(run *r)
{
    results *known = &r->experiment.results;
    bool locked;
    TRY(folder_claim(&r->journal, r->folder.text, &locked));
    if (!locked)
        warn("this file system has no locks: see to it that no other run writes to %s",
             r->folder.text);
    TRY(progress_replay(&known->progress, &r->journal, known->tallies));
    report_damage(&r->journal);
    r->facts.reused = results_count_finished(known);
    return journal_repair(&r->journal);
}

static status record_state(run *r, const char *state)
{
    r->facts.state = state;
    r->facts.seconds = clock_seconds() - r->start;
    r->facts.tasks = r->sweep.tasks;
    return provenance_write_run(&r->experiment.job, &r->facts, r->folder.text);
}

static void announce(const run *r)
{
    const job *j = &r->experiment.job;
    const run_facts *f = &r->facts;
    say_lines(buffer_text(&j->notes));
    say("%s: %zu grid point%s, %" PRIu64
        " replicate%s each, on %d rank%s with %d thread%s in all (%s)",
        j->name, j->points.count, plural((double)j->points.count), j->replicates,
        plural((double)j->replicates), f->ranks, plural(f->ranks), f->threads, plural(f->threads),
        f->isa);
    if (f->reused)
        say("Reused %" PRIu64 " of %" PRIu64 " replicates from %s.", f->reused,
            j->replicates * j->points.count, r->journal.path.text);
    if (r->placement.idle_cores)
        warn("%d core%s of this node stay%s idle, because mpirun bound the ranks; add --bind-to "
             "none",
             r->placement.idle_cores, plural(r->placement.idle_cores),
             r->placement.idle_cores == 1 ? "s" : "");
}

static void on_progress(void *observer, double share_done)
{
    progress_show(share_done, clock_seconds() - ((run *)observer)->sweep_start);
}

static void on_theory(void *observer)
{
    experiment_warn(&((run *)observer)->experiment);
}

static status prepare_master(run *r)
{
    const job *j = &r->experiment.job;
    r->facts = (run_facts){.job_path = r->options->operand,
                           .mpi = comm_library(),
                           .isa = r->sweep.kernels->name,
                           .hosts = buffer_text(&r->placement.hosts),
                           .ranks = comm_size(),
                           .threads = r->placement.all_threads,
                           .started = time(NULL)};
    TRY(experiment_open(&r->experiment, r->options, r->placement.threads));
    TRY(choose_folder(r));
    TRY(resume(r));
    TRY(provenance_write_job(j, r->folder.text));
    TRY(record_state(r, "running"));
    TRY(manifest_write(j, r->folder.text));
    announce(r);
    r->sweep.results = &r->experiment.results;
    r->sweep.journal = &r->journal;
    r->sweep.threads_by_rank = r->placement.threads_by_rank;
    r->sweep.observer = r;
    r->sweep.on_progress = on_progress;
    r->sweep.on_theory = on_theory;
    return STATUS_OK;
}

static status conclude(run *r, status swept)
{
    const job *j = &r->experiment.job;
    r->facts.sweep_seconds = clock_seconds() - r->sweep_start;
    if (swept != STATUS_OK && swept != STATUS_STOPPED)
        return FAIL("%s; finished work is kept, and the same command continues", error_message());
    TRY(results_write_tables(&r->experiment.results, r->folder.text));
    TRY(record_state(r, swept == STATUS_OK ? "finished" : "stopped"));
    if (swept == STATUS_STOPPED) {
        error_set("stopped with %" PRIu64 " of %" PRIu64
                  " replicates finished, in %s; the same command continues",
                  results_count_finished(&r->experiment.results), j->replicates * j->points.count,
                  r->folder.text);
        return swept;
    }
    TRY(print_outcome(&r->experiment));
    say("Finished in %s. The tables are in %s.", number_duration(r->facts.seconds).text,
        r->folder.text);
    return STATUS_OK;
}

/* Every rank stays until the tables are written: mpirun hastens to kill once one has left. */
static status run_together(run *r)
{
    const options *o = r->options;
    const bool master = comm_rank() == 0;
    TRY(comm_agree(kernels_select(o->isa, &r->sweep.kernels)));
    TRY(placement_find(&r->placement, o->threads));
    r->sweep.threads = r->placement.threads;
    r->sweep.save_seconds = o->save_seconds;
    r->sweep.longest_task = o->task_seconds;
    r->sweep.deadline = r->start + o->time_limit;
    TRY(comm_agree(master ? prepare_master(r) : STATUS_OK));
    r->sweep_start = clock_seconds();
    const status swept = sweep_run(&r->sweep);
    return master ? conclude(r, swept) : swept;
}

/* The sweep has succeeded whatever becomes of its figures. */
static void draw(const char *folder)
{
    buffer notes = {0};
    if (!report_can_draw())
        say("No gnuplot here, so no figures. Where there is one, draw them with: fgdsweep report "
            "%s",
            folder);
    else if (report_make(folder, &notes) != STATUS_OK)
        warn("the report is incomplete: %s; try again with: fgdsweep report %s", error_message(),
             folder);
    say_lines(buffer_text(&notes));
    buffer_free(&notes);
}

static status carry_out(const options *o)
{
    stop_on_signals();
    if (o->given[FLAG_QUIET])
        terminal_quiet();
    run r = {.options = o, .start = clock_seconds(), .journal.descriptor = -1};
    status result = comm_start();
    if (result == STATUS_OK)
        result = run_together(&r);
    comm_finish();
    experiment_free(&r.experiment);
    placement_free(&r.placement);
    if (result == STATUS_OK && comm_rank() == 0 && !o->given[FLAG_NO_REPORT])
        draw(r.folder.text);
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
    TAKES(FLAG_OUT) | TAKES(FLAG_THREADS) | TAKES(FLAG_SET) | TAKES(FLAG_TIME_LIMIT) |
        TAKES(FLAG_ISA) | TAKES(FLAG_QUIET) | TAKES(FLAG_NO_REPORT) | TAKES(FLAG_SAVE_EVERY) |
        TAKES(FLAG_TASK_TIME),
    true,
    carry_out};
