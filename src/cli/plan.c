/* fgdsweep plan: the grid and what it will cost. */
#include "base/clock.h"
#include "base/number.h"
#include "cli/experiment.h"
#include "cli/listing.h"
#include "cli/terminal.h"
#include "sim/cost.h"
#include "sweep/threads.h"
#include "tables/precision.h"
#include "theory/predict.h"

#include <inttypes.h>

#define THEORY_SECONDS 3 /* a plan comes at once, however large the grid */
#define TABLE_ROW_BYTES 570
#define TABLE_ROW_SECONDS 4e-6
#define QUANTILE_SECONDS 2e-7 /* for each value */
#define EXPORT_ROW_SECONDS 3e-7
#define PROGRAM_BYTES 2e7

/* Gives the number of points reached. */
static status predict_last_steps(const experiment *s, size_t at_least, size_t *count)
{
    const double deadline = clock_seconds() + THEORY_SECONDS;
    for (*count = 0;
         *count < s->job.points.count && (*count < at_least || clock_seconds() < deadline);
         ++*count) {
        const point *p = &s->job.points.items[*count];
        TRY(predict(s->job.shared, &p->config, &p->steps[p->step_count - 1], 1,
                    results_last_prediction(&s->results, p)));
    }
    return STATUS_OK;
}

static status put_spectrum(listing *l, const job *j, const config *c)
{
    spectrum s;
    TRY(cache_spectrum(j->shared, c, &s));
    listing_put_number(l, s.identity ? NAN : (double)s.rank, 4);
    listing_put_number(l, s.identity ? NAN : s.trace / s.lambda_max, 4);
    listing_put_number(l, s.identity ? NAN : s.lambda_max / s.lambda_min, 4);
    return STATUS_OK;
}

static status print_fits(const job *j)
{
    hash_index seen = {0};
    status result = STATUS_OK;
    for (const point *p = j->points.items;
         result == STATUS_OK && p < j->points.items + j->points.count; p++) {
        const config *c = &p->config;
        spectrum s;
        if (!c->has_response || index_find(&seen, c->data_file) != NOT_FOUND)
            continue;
        if ((result = index_set(&seen, c->data_file, 0)) == STATUS_OK &&
            (result = cache_spectrum(j->shared, c, &s)) == STATUS_OK)
            say("least squares on %s%s%s: residual variance %s, R² %s", p->texts[KEY_DATA],
                c->standardize ? ", standardized" : "", c->intercept ? "" : ", with no intercept",
                number_brief(s.residual_variance, 6).text, number_brief(s.r_squared, 4).text);
    }
    index_free(&seen);
    return result;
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
        listing_put_cells(&l, t, row, &columns);
        l.failed |= put_spectrum(&l, &s->job, &p->config) != STATUS_OK;
        listing_put_number(&l, s->job.precision > 0 ? (double)p->replicates : NAN, 10);
        listing_put(&l, number_duration(each * (double)p->replicates).text);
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
        values * 8 * metrics_kept(s->job.has_column[KEY_LINK]) + 100 * (double)l->checkpoint_count;
    const memory_need need = experiment_need(s);
    const double rank = PROGRAM_BYTES + need.per_rank + threads * need.per_thread;
    const double under_way = fmin(threads, runs);
    say("Estimates, good to a factor of about three:");
    say("  core time  %s with %s kernels; %s on %d thread%s; the longest replicate %s",
        number_duration(seconds).text, kernels->name,
        number_duration(fmax(seconds / threads, longest)).text, threads, plural(threads),
        number_duration(longest).text);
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
    const int threads = plan_threads(o->threads).threads;
    const kernel_table *kernels;
    TRY(experiment_open(s, o));
    const memory_need need = experiment_need(s);
    TRY(require_memory(need.per_rank + (o->threads ? threads : 1) * need.per_thread,
                       "simulating the largest d"));
    TRY(kernels_select(o->isa, &kernels));
    const size_t count = s->job.points.count,
                 listed = o->given[FLAG_ALL] ? count : MIN(count, LISTED_ROWS);
    size_t predicted;
    TRY(predict_last_steps(s, listed, &predicted));
    precision_estimate(&s->results);
    TRY(results_preview(&s->results, listed, t));
    say_lines(buffer_text(&s->job.notes));
    TRY(print_fits(&s->job));
    say("%s: %zu grid point%s, %" PRIu64 " replicate%s each, seed %" PRIu64, s->job.name, count,
        plural((double)count), s->job.replicates, plural((double)s->job.replicates), s->job.seed);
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
    if (predicted < count)
        say("Step sizes were checked at the first %zu grid points; fgdsweep theory predicts all.",
            predicted);
    experiment_warn(s);
    return STATUS_OK;
}

static status carry_out(const options *o)
{
    experiment s;
    table t = {0};
    const status result = plan(&s, &t, o);
    table_free(&t);
    experiment_free(&s);
    return result;
}

const command plan_command = {
    "plan",
    "JOB",
    "show the grid, its step sizes and what it will cost",
    "Checks the job, and shows its grid points with their step sizes and predicted error, and the\n"
    "time, memory and disk that it needs. Unless Sigma = I, it adds the rank, the effective rank\n"
    "(trace / lambda_max) and the condition number of the inputs. It writes nothing.\n",
    "fgdsweep plan jobs/paper/rank.yaml --set n=1e6",
    TAKES(FLAG_SET) | TAKES(FLAG_THREADS) | TAKES(FLAG_ISA) | TAKES(FLAG_ALL),
    false,
    carry_out};
