/* fgdsweep plan: the grid and what it will cost. */
#include "cli/output/listing.h"
#include "cli/output/terminal.h"
#include "cli/output/warnings.h"
#include "sim/cost.h"
#include "sweep/threads.h"
#include "tables/precision.h"
#include "theory/predict.h"

/* A plan comes at once, however large the grid. */
#define THEORY_SECONDS 1.3
#define TABLE_ROW_BYTES 570
#define TABLE_ROW_SECONDS 4e-6
#define QUANTILE_SECONDS 2e-7 /* for each value */
#define EXPORT_ROW_SECONDS 3e-7
#define PROGRAM_BYTES 2e7

static status put_spectrum(listing *l, const job *j, const config *c)
{
    spectrum s;
    TRY(cache_spectrum(j->shared, c, &s));
    listing_put_number(l, s.identity || skips_factorising(c) ? NAN : (double)s.rank, 4);
    listing_put_number(l, s.identity ? NAN : s.trace / s.lambda_max, 4);
    listing_put_number(l, s.identity ? NAN : s.lambda_max / s.lambda_min, 4);
    return STATUS_OK;
}

static status print_fits(const job *j)
{
    SCOPED(index_free) hash_index seen = {0};
    for (const point *p = j->points.items; p < j->points.items + j->places; p++) {
        const config *c = &p->config;
        spectrum s;
        if (!c->has_response || runs_as_model(c) || index_find(&seen, c->data_file) != NOT_FOUND)
            continue;
        TRY(index_set(&seen, c->data_file, 0));
        TRY(cache_spectrum(j->shared, c, &s));
        say("least squares on %s%s%s: residual variance %s, %s%s", p->texts[KEY_DATA],
            c->standardize ? ", standardized" : "", c->intercept ? "" : ", with no intercept",
            number_brief(s.residual_variance, 6).text,
            isnan(s.r_squared) ? "and no R², since the response is constant" : "R² ",
            number_brief(s.r_squared, 4).text);
    }
    return STATUS_OK;
}

/* Until its step is chosen, a point's constants and prediction are not its own. */
static brief_cell untuned_cell(const table *t, size_t row, size_t column)
{
    if (column == key_column(t, KEY_STEP_SCALE))
        return (brief_cell){"to tune"};
    const bool unknown = column == key_column(t, KEY_STEP_OFFSET) ||
                         column == key_column(t, KEY_STEP_POWER) || column > table_parameter_end(t);
    return unknown ? (brief_cell){""} : table_brief(t, row, column);
}

/* What a run would still have to work out: all that the store lacks, though a plan may have found
 * it. Returns its seconds on these threads. */
static double print_findings(const experiment *s, int threads)
{
    const job *j = &s->job;
    const progress *l = &s->results.progress;
    double tuning = 0, theory = 0, longest = 0, bytes = 0;
    size_t questions = 0;
    for (const step_question *q = j->questions.items; q < j->questions.items + j->questions.count;
         q++)
        if (!store_has(&s->store, q->key)) {
            const double seconds = tune_seconds(j->shared, &q->config);
            questions++;
            tuning += seconds;
            longest = fmax(longest, seconds / (q->config.step_rule == RULE_SEARCH
                                                   ? MIN((uint32_t)threads, 2 * q->config.pilots)
                                                   : 1));
        }
    for (const trajectory *t = l->trajectories.items;
         t < l->trajectories.items + l->trajectories.count; t++)
        if (!store_has(&s->store, trajectory_theory_key(t))) {
            theory += predict_seconds(j->shared, results_config(&s->results, t));
            bytes = fmax(bytes, predict_bytes(j->shared, results_config(&s->results, t)));
        }
    if (j->questions.count)
        say("  tuning     %s of core time for %zu step%s; %zu are stored",
            number_duration(tuning).text, COUNTED(questions), j->questions.count - questions);
    say("  theory     %s of core time, and up to %s of memory", number_duration(theory).text,
        number_bytes(PROGRAM_BYTES + bytes).text);
    if (bytes > fmin(node_memory(), address_space_left()))
        warn("the theory needs more memory than there is here, so some rows would have no "
             "prediction. Run with more memory to get them");
    return fmax(tuning / threads, longest) + theory / threads;
}

static status print_grid(const experiment *s, const table *t, const kernel_table *kernels)
{
    static const char *const leading[] = {"d", "n", "repeats", NULL};
    static const char *const trailing[] = {"step_scale", "step_offset", "step_power", "mse_theory"};
    static const char *const computed[] = {"rank", "effective_rank", "condition", "replicates",
                                           "core_time"};
    column_set named, columns = {0};
    TRY(naming_columns(t, leading, &named));
    for (size_t i = 0; i < named.count; i++)
        if (named.items[i] != table_column(t, "rank"))
            axes_add(&columns, named.items[i]);
    for (size_t i = 0; i < COUNT_OF(trailing); i++)
        axes_add(&columns, table_column(t, trailing[i]));
    listing l = {0};
    listing_put_names(&l, t, &columns);
    for (size_t i = 0; i < COUNT_OF(computed); i++)
        listing_put(&l, computed[i]);
    listing_end_row(&l);
    for (size_t row = 0; !l.failed && row < t->row_count; row++) {
        const point *p = &s->job.points.items[row];
        const double each = cost_of_replicate(cost_of(&p->config, kernels),
                                              config_steps(&p->config), p->step_count);
        for (size_t i = 0; i < columns.count; i++)
            listing_put(&l, p->awaits_step ? untuned_cell(t, row, columns.items[i]).text
                                           : table_brief(t, row, columns.items[i]).text);
        l.failed |= put_spectrum(&l, &s->job, &p->config) != STATUS_OK;
        listing_put_number(&l, s->job.precision > 0 ? (double)p->replicates : NAN, 10);
        listing_put(&l, number_duration(each * (double)(p->replicates * s->job.seeds)).text);
    }
    return listing_print(&l);
}

static void print_needs(const experiment *s, const kernel_table *kernels, int threads)
{
    const progress *l = &s->results.progress;
    double runs = 0, values = 0, seconds = 0, longest = 0, rows = 0, state = 0;
    for (const trajectory *t = l->trajectories.items;
         t < l->trajectories.items + l->trajectories.count; t++) {
        const double each = cost_of_replicate(cost_of(results_config(&s->results, t), kernels),
                                              t->last_step, t->steps.count);
        const double replicates = (double)l->wanted[t->first_checkpoint + t->steps.count - 1].end;
        runs += replicates;
        values += replicates * (double)t->steps.count;
        seconds += replicates * each;
        longest =
            fmax(longest, each / MIN(threads, useful_threads(results_config(&s->results, t))));
        state = fmax(state, state_bytes(results_config(&s->results, t)));
    }
    for (size_t i = 0; i < s->job.points.count; i++)
        rows += 2 + (double)s->job.points.items[i].step_count;
    const double journal =
        values * 8 * (double)metrics_in(s->job.metrics) + 100 * (double)l->checkpoint_count;
    const memory_need need = experiment_need(s);
    const double rank = PROGRAM_BYTES + need.per_rank + threads * need.per_thread;
    const double under_way = fmin(threads, runs);
    say("Estimates, good to a factor of about three:");
    const double waiting = print_findings(s, threads);
    say("  core time  %s to simulate, with %s kernels; the longest replicate %s",
        number_duration(seconds).text, kernels->name, number_duration(longest).text);
    say("  in all     %s on %d thread%s",
        number_duration(waiting + fmax(seconds / threads, longest)).text, COUNTED(threads));
    say("  tables     %s of core time to write; fgdsweep export would take %s",
        number_duration(rows * TABLE_ROW_SECONDS + values * QUANTILE_SECONDS).text,
        number_duration(values * EXPORT_ROW_SECONDS).text);
    say("  memory     %s on rank 0, up to %s on each other",
        number_bytes(rank + need.master_only).text, number_bytes(rank).text);
    say("  disk       %s before figures, of which up to %s for the states of replicates under way",
        number_bytes(journal + rows * TABLE_ROW_BYTES + 2 * under_way * state).text,
        number_bytes(2 * under_way * state).text);
}

static status plan(experiment *s, table *t, const options *o)
{
    const thread_plan cores = plan_threads(o->threads);
    const int threads = cores.threads;
    const kernel_table *kernels;
    TRY(experiment_open(s, o, &cores, true));
    const memory_need need = experiment_need(s);
    TRY(require_memory(need.per_rank + (o->threads ? threads : 1) * need.per_thread, need.cause));
    TRY(kernels_select(o->isa, &kernels));
    TRY(experiment_predict(s, o, o->given[FLAG_FULL] ? INFINITY : THEORY_SECONDS));
    if (s->job.has_hidden_points)
        warn("some grid points are left out, since they depend on steps that are not tuned yet. "
             "Add --full to wait for them");
    const size_t count = s->job.places,
                 listed = o->given[FLAG_ALL] ? count : MIN(count, LISTED_ROWS);
    if (!count)
        return STATUS_OK;
    precision_estimate(&s->results);
    TRY(results_preview(&s->results, listed, t));
    tell(&s->job.on_files);
    tell(&s->job.on_grid);

    TRY(print_fits(&s->job));
    say("%s: %s, %sseed %" PRIu64, s->job.name, job_size(&s->job).text,
        s->job.seeds > 1 ? "from " : "", s->job.seed);
    say_blank();
    TRY(print_grid(s, t, kernels));
    if (listed < count)
        say("... and %zu more, which --all lists", count - listed);
    say_blank();
    if (s->job.precision > 0)
        say("The replicates for precision %s are estimated from the predicted spread. Where there "
            "is none, as unless Sigma = I, they come from the rank and may be far too few.",
            number_shortest(s->job.precision).text);
    print_needs(s, kernels, threads);
    experiment_suggest_engine(s, kernels);
    if (s->job.open_questions || s->results.predicted < s->results.progress.trajectories.count)
        say("Some steps or predictions would take longer than a plan; --full waits for them, and "
            "run --tune-only stores them.");
    warn_of_tuning(s);
    warn_of_predictions(s);
    return STATUS_OK;
}

static status carry_out(const options *o)
{
    SCOPED(experiment_free) experiment s = {0};
    SCOPED(table_free) table t = {0};
    return plan(&s, &t, o);
}

const command plan_command = {
    "plan",
    "JOB",
    "show the grid, its step sizes and what it will cost",
    "Checks the job, and shows its grid points with their step sizes and predicted error, and the\n"
    "time, memory and disk that it needs. Unless Sigma = I, it adds the rank, the effective rank\n"
    "(trace / lambda_max) and the condition number of the inputs. It uses the steps that "
    "the\nresults folder holds, and writes nothing.\n",
    "fgdsweep plan jobs/paper/rank.yaml --set n=1e6",
    TAKES(FLAG_OUT) | TAKES(FLAG_FULL) | TAKES(FLAG_SET) | TAKES(FLAG_PLUGIN) |
        TAKES(FLAG_THREADS) | TAKES(FLAG_ISA) | TAKES(FLAG_ALL),
    .carry_out = carry_out};
