#include "cli/experiment.h"

#include "cli/output/terminal.h"
#include "job/plugins/plugins.h"
#include "job/plugins/trial.h"
#include "journal/folder.h"
#include "report/report.h"
#include "sim/cost.h"
#include "sweep/comm.h"
#include "sweep/sweep.h"

#define LONG_JOB 30 /* seconds of core time */

static void name_cause(memory_need *need, const config *c)
{
    config single = *c;
    single.batch = 1;
    const key_id key = simulation_bytes(&single) < simulation_bytes(c) / 2 ? KEY_BATCH
                       : c->epoch_order                                    ? KEY_N
                       : c->hidden                                         ? KEY_HIDDEN
                                                                           : KEY_D;
    snprintf(need->cause, sizeof need->cause, "%s: %s", keys[key].name,
             number_shortest(key_get(&keys[key], c)).text);
}

memory_need experiment_need(const experiment *s)
{
    memory_need need = {.master_only = results_bytes(&s->job)};
    double rows = 0, all_splits = 0, largest_split = 0;
    const size_t points = s->job.points.count;
    for (size_t i = 0; i < points + s->job.questions.count; i++) {
        const config *c = i < points ? &s->job.points.items[i].config
                                     : &s->job.questions.items[i - points].config;
        if (simulation_bytes(c) > need.per_thread)
            name_cause(&need, c);
        need.per_thread = fmax(need.per_thread, simulation_bytes(c));
        need.per_rank = fmax(need.per_rank, covariance_bytes(c));
        need.calls_blas |= covariance_is_dense(c) || has_trait(c, TRAIT_SOLVED);
        rows += i < points ? (double)s->job.points.items[i].step_count : 0;
    }
    for (size_t i = 0; s->job.shared && i < cache_file_count(s->job.shared); i++) {
        const matrix *file = cache_file_at(s->job.shared, i);
        const double bytes = 8.0 * (double)(file->rows * file->columns);
        need.tables += file->recipe ? 0 : bytes;
        all_splits += file->recipe ? bytes : 0;
        largest_split = fmax(largest_split, file->recipe ? bytes : 0);
    }
    need.per_rank += need.tables + fmin(all_splits, 2 * largest_split);
    need.per_thread += s->job.seeds > 1 ? largest_split : 0;
    need.per_rank += rows * (double)tally_bytes(s->job.metrics);
    need.master_only -= rows * (double)tally_bytes(s->job.metrics);
    return need;
}

/* The columns do not depend on the steps, so the plots can be checked before those are chosen. */
static status check_plots(job *j)
{
    job first = *j;
    SCOPED(results_free) results one = {0};
    SCOPED(table_free) table row = {0};
    first.points.count = first.places = first.seeds = 1;
    TRY(results_create(&one, &first));
    TRY(results_preview(&one, 1, &row));
    for (const char *const *name = size_names; *name; name++)
        TRY(table_insert_column(&row, row.column_count, *name));
    return report_check_job(j, &row);
}

/* The store has the spectra and the sketches in instalments, numbered from 0. */
static uint64_t key_of_spectra(uint64_t instalment)
{
    return hash_u64(hash_text(hash_text(0, version_numerics), "spectra"), instalment);
}

/* A seed's split has its own Sigma, whose factorisation would be most of a rerun. */
static status recall_spectra(experiment *s, const options *o)
{
    file_path folder;
    if (experiment_folder(s, o, &folder) != STATUS_OK ||
        store_open(&s->store, folder.text, false) != STATUS_OK)
        return STATUS_OK; /* a run will say why */
    for (uint64_t i = 0; store_has(&s->store, key_of_spectra(i)); i++) {
        record r;
        TRY(store_read(&s->store, key_of_spectra(i), &r));
        TRY(cache_adopt(s->job.shared, (reader){r.numbers, 8 * r.count, false}));
    }
    return STATUS_OK;
}

status experiment_keep_spectra(experiment *s, bool *has_kept)
{
    SCOPED(buffer_free) buffer fresh = {0};
    uint64_t next = 0;
    cache_export(s->job.shared, &fresh);
    while (store_has(&s->store, key_of_spectra(next)))
        next++;
    if ((*has_kept = fresh.size && !fresh.failed))
        store_put(&s->store, key_of_spectra(next), (const double *)fresh.bytes, fresh.size / 8);
    return store_flush(&s->store);
}

status experiment_open(experiment *s, const options *o, const thread_plan *plan, bool simulates)
{
    *s = (experiment){.store = NO_STORE};
    for (size_t i = 0; i < o->plugins.count; i++)
        TRY(plugin_read(o->plugins.items[i]));
    TRY(job_open(&s->job, o->operand, o->overrides.items, o->overrides.count));
    s->plan = *plan;
    /* Under ulimit -v, OpenBLAS has a buffer for only one thread so far. */
    s->job.threads = isinf(address_space_left()) ? plan->threads : 1;
    bind_thread(&plan->cores, -1);
    TRY(recall_spectra(s, o));
    TRY(job_expand_once(&s->job));
    TRY(require_memory(results_bytes(&s->job), "a grid with this many points and checkpoints"));
    const memory_need need = experiment_need(s);
    if (s->job.points.count && simulates &&
        require_memory(need.per_thread, "one replicate") != STATUS_OK)
        return REJECT("%s. It is so large because of %s", error_message(), need.cause);
    TRY(try_plugins(&s->job));
    return s->job.points.count ? check_plots(&s->job) : STATUS_OK;
}

status experiment_folder(const experiment *s, const options *o, file_path *folder)
{
    const char *name = s->job.name;
    if (o->out)
        return path_join(folder, "", o->out);
    if (strchr(name, '/') || !name[strspn(name, ".")])
        return REJECT("%s: the name '%.80s' cannot name a folder; change it, or give --out",
                      o->operand, name);
    if (!o->shards)
        return path_join(folder, "results", name);
    file_path shard;
    snprintf(shard.text, sizeof shard.text, "%s/" SHARDS_NAME "/%" PRIu64 "-of-%" PRIu64, name,
             o->shard, o->shards);
    return path_join(folder, "results", shard.text);
}

static status predict_on(experiment *s, placement *p, const options *o, double seconds)
{
    memory_need need = experiment_need(s);
    need.per_thread = 1e6; /* it simulates little or nothing */
    TRY(placement_find(p, s->plan, need));
    sweep theory_only = {.placement = p,
                         .longest_task = o->task_seconds,
                         .job = &s->job,
                         .results = &s->results,
                         .store = &s->store,
                         .costliest = isinf(seconds) ? 0 : seconds};
    TRY(kernels_select(o->isa, &theory_only.kernels));
    stop_at(deadline_after(seconds));
    const status result = sweep_run(&theory_only);
    if (theory_only.must_abandon)
        comm_abandon(terminal_conclude(FAIL("a thread did not come back from LAPACK; try --full")));
    stop_forget();
    if (result != STATUS_STOPPED || theory_only.has_grid)
        return result == STATUS_STOPPED ? STATUS_OK : result;
    TRY(job_expand_once(&s->job));
    return s->job.points.count ? results_create(&s->results, &s->job) : STATUS_OK;
}

status experiment_predict(experiment *s, const options *o, double seconds)
{
    SCOPED(placement_free) placement p = {0};
    return predict_on(s, &p, o, seconds);
}

void experiment_free(experiment *s)
{
    results_free(&s->results);
    store_close(&s->store);
    buffer_free(&s->cautions);
    job_free(&s->job);
}

void experiment_suggest_engine(const experiment *s, const kernel_table *kernels)
{
    const progress *known = &s->results.progress;
    double now = 0, then = 0;
    for (const trajectory *t = known->trajectories.items;
         t < known->trajectories.items + known->trajectories.count; t++) {
        config c = *results_config(&s->results, t);
        const double each = cost_of_replicate(cost_of(&c, kernels), t->last_step, t->steps.count);
        spectrum sigma;
        key_id culprit;
        c.engine = ENGINE_REDUCED;
        const bool possible = has_trait(&c, TRAIT_ONLINE) &&
                              cache_spectrum(s->job.shared, &c, &sigma) == STATUS_OK &&
                              check_combination(&c, &sigma, &culprit) == STATUS_OK;
        now += each * (double)s->job.replicates;
        then +=
            (possible
                 ? fmin(each, cost_of_replicate(cost_of(&c, kernels), t->last_step, t->steps.count))
                 : each) *
            (double)s->job.replicates;
    }
    if (now > LONG_JOB && then < now / 2)
        say("With engine: reduced, which has the same law but other random numbers, this would "
            "take about %s of core time, not %s.",
            number_duration(then).text, number_duration(now).text);
}
