/* fgdsweep init: a first job for a table. The job is expanded before it is printed, so it runs. */
#include "base/file.h"
#include "base/limits.h"
#include "base/number.h"
#include "cli/command.h"
#include "input/decode.h"
#include "job/job.h"
#include "sim/cost.h"
#include "theory/predict.h"
#include "yaml/quote.h"

enum { REPLICATES = 30, CHECKPOINTS = 20, PASSES = 20 };
#define FEWEST_SAMPLES 2e4
#define MOST_SAMPLES 5e5
#define PATIENCE 30 /* seconds of core time that need no warning */

typedef struct {
    const char *path;
    table_settings table;
    bool classifies, holds_out;
    double samples, seconds;
} draft;

static void put_job(buffer *out, const draft *d)
{
    buffer_put_text(out, "# Sets forward gradient descent against SGD on one table. Run it with: "
                         "fgdsweep run FILE\n");
    if (d->seconds > PATIENCE)
        buffer_printf(out,
                      "# This table is large: expect about %s of core time. Fewer columns would "
                      "shorten that.\n",
                      number_duration(d->seconds).text);
    buffer_printf(out, "replicates: %d\ncheckpoints: %d\ngrid:\n  data: ", REPLICATES, CHECKPOINTS);
    yaml_put_text(out, d->path);
    buffer_put_text(out, d->path[0] == '/' ? "" : "   # relative to this file");
    buffer_printf(out, "\n  response: %s%s\n", buffer_text(&d->table.response),
                  buffer_text(&d->table.lines));
    if (d->classifies)
        buffer_put_text(out, "  loss: logistic   # the response is a class\n");
    if (d->classifies)
        buffer_put_text(
            out, d->holds_out
                     ? "  holdout: 0.2   # the share of the rows that is kept for testing\n"
                     : "  # There is no holdout, since some class is too rare to spare a row.\n");
    buffer_printf(
        out,
        "  standardize: true\n"
        "  intercept: true\n"
        "  n: %.0f   # samples, drawn from the rows with replacement\n"
        "  step_rule: best   # each method at its own best step, so that the comparison is fair\n"
        "  cases:\n"
        "    - {label: SGD, method: sgd}\n"
        "    - {label: FGD(1), method: fgd}\n"
        "    - {label: FGD(d), method: fgd, repeats: d}   # d is the number of inputs\n"
        "    - {label: aFGD(d), method: afgd, repeats: d}\n"
        "plots:\n",
        d->samples);
    if (!d->classifies)
        buffer_put_text(out,
                        "  - {name: excess-risk, x: step, y: mspe, by: label, scale: log-log, "
                        "band: se, theory: true,\n     xlabel: samples, ylabel: excess risk}\n");
    if (d->holds_out)
        buffer_put_text(out, "  - {name: test-error, x: step, y: test_error, by: label, scale: "
                             "log-x, band: se, xlabel: samples}\n");
    if (d->classifies)
        buffer_put_text(out, "  - {name: training-loss, x: step, y: train_loss, by: label, scale: "
                             "log-log, band: se, xlabel: samples}\n");
}

static status expand(job *j, const draft *d)
{
    job_free(j);
    j->threads = 1;
    put_job(&j->text, d);
    TRY(buffer_status(&j->text));
    TRY(job_parse(j, "the new job"));
    return job_expand_once(j);
}

/* From a job that was expanded with any number of samples. */
static status choose_size(draft *d, job *j)
{
    const kernel_table *kernels;
    TRY(kernels_select("auto", &kernels));
    const double rows = (double)cache_file(j->shared, j->points.items->config.data_file)->rows;
    d->samples = round_to_digits(fmin(fmax(PASSES * rows, FEWEST_SAMPLES), MOST_SAMPLES), 1);

    for (point *p = j->points.items; p < j->points.items + j->points.count; p++) {
        p->config.n = (uint64_t)d->samples;
        d->seconds +=
            predict_seconds(j->shared, &p->config) +
            REPLICATES * cost_of_replicate(cost_of(&p->config, kernels), p->config.n, CHECKPOINTS);
    }
    for (step_question *q = j->questions.items; q < j->questions.items + j->questions.count; q++) {
        q->config.n = (uint64_t)d->samples;
        d->seconds += tune_seconds(j->shared, &q->config);
    }
    return STATUS_OK;
}

static status examine(draft *d, const char *response)
{
    const node named = {.quoted = true, .text = response, .source = flags[FLAG_RESPONSE].name};
    buffer content = {0};
    status result = file_read(d->path, LIMIT_DATA_BYTES, &content);
    if (result == STATUS_OK)
        result = input_examine(&content, d->path, response ? &named : NULL, &d->table);
    buffer_free(&content);
    return result;
}

static bool response_has_two_values(const job *j)
{
    const matrix *m = cache_file(j->shared, j->points.items->config.data_file);
    const double *y = m->values + m->columns - 1;
    double other = NAN;
    for (size_t row = 1; row < m->rows; row++) {
        const double value = y[row * m->columns];
        if (value != y[0] && !isnan(other) && value != other)
            return false;
        other = value == y[0] ? other : value;
    }
    return !isnan(other);
}

/* Leaves the job of the model that suits the response. */
static status choose_model(draft *d, job *j)
{
    if (!d->table.response_holds_words) {
        TRY(expand(j, d));
        if (!response_has_two_values(j))
            return STATUS_OK;
    }
    d->classifies = d->holds_out = true;
    if (expand(j, d) == STATUS_OK)
        return STATUS_OK;
    d->holds_out = false;
    return expand(j, d);
}

static status print_job(draft *d, const options *o)
{
    TRY(examine(d, o->texts[FLAG_RESPONSE]));

    job j = {0};
    status result = choose_model(d, &j);
    if (result == STATUS_OK)
        result = choose_size(d, &j);
    job_free(&j);
    TRY(result);

    output out;
    output_to_stdout(&out);
    put_job(&out.pending, d);
    return output_close(&out, STATUS_OK);
}

static status carry_out(const options *o)
{
    draft d = {.path = o->operand, .samples = FEWEST_SAMPLES};
    const status result = print_job(&d, o);
    buffer_free(&d.table.response);
    buffer_free(&d.table.lines);
    return result;
}

const command init_command = {
    "init",
    "DATA",
    "print a first job for a table of your own",
    "Reads the table, and prints a job that sets FGD against SGD on it, each at a tuned step.\n"
    "Columns and rows that cannot be used are left out, and a comment says why. It changes no "
    "file.\n",
    "fgdsweep init houses.csv --response price > houses.yaml",
    TAKES(FLAG_RESPONSE),
    false,
    carry_out};
