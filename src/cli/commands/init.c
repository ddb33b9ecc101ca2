/* fgdsweep init: a first job for a table. The job is expanded before it is printed, so it runs. */
#include "cli/command.h"
#include "cli/output/terminal.h"
#include "input/decode.h"
#include "job/job.h"
#include "sim/cost.h"
#include "theory/predict.h"
#include "yaml/quote.h"

enum { REPLICATES = 30, CHECKPOINTS = 20, PASSES = 20 };
enum { FEWEST_SEEDS = 5, REPLICATES_OF_A_SEED = 2, FEWEST_ROWS_TO_SPLIT = 10 };
#define FEWEST_SAMPLES 2e4
#define MOST_SAMPLES 5e5
#define PATIENCE 30 /* seconds of core time, within which a job is sized if it can be */

typedef struct {
    file_path path, test_path; /* absolute; the second may be empty */
    table_settings table;
    buffer content, doubts; /* the file's bytes; a line for each thing to check */
    bool classifies, states_loss;
    bool has_seeds; /* by default */
    int seeds;
    double samples, seconds;
    bool has_afgd, is_cut;
    double most_repeats; /* or 0 */
} draft;

static void put_head(buffer *out, const draft *d)
{
    buffer_put_text(out, "# Sets forward gradient descent against SGD on one table. Run it with: "
                         "fgdsweep run FILE\n");
    if (d->seconds > 1.5 * PATIENCE)
        buffer_printf(out,
                      "# This table is large: expect about %s of core time. Fewer columns would "
                      "shorten that.\n",
                      number_duration(d->seconds).text);
    if (d->is_cut)
        buffer_printf(out,
                      "# The job is kept small for a first look. To extend it, raise n to %d * "
                      "rows, seeds to %d, and\n# repeats to parameters. The work on the seeds so "
                      "far is reused if only seeds grows.\n",
                      PASSES, USUAL_SEEDS);
    for (const char *line = buffer_text(&d->doubts), *end; (end = strchr(line, '\n'));
         line = end + 1) {
        buffer_put_text(out, "# Check: ");
        for (const char *c = line; c <= end; c++)
            buffer_put_char(out, (char)(c < end && (unsigned char)*c < ' ' ? ' ' : *c));
    }
    if (d->has_seeds && d->seeds != USUAL_SEEDS)
        buffer_printf(out, "seeds: %d\n", d->seeds);
    buffer_printf(out, "replicates: %d\ncheckpoints: %d\n",
                  d->has_seeds ? REPLICATES_OF_A_SEED : REPLICATES, CHECKPOINTS);
}

static void put_data(buffer *out, const draft *d)
{
    buffer_put_text(out, "grid:\n  data: ");
    yaml_put_text(out, d->path.text);
    if (d->test_path.text[0]) {
        buffer_put_text(out, "\n  test_data: ");
        yaml_put_text(out, d->test_path.text);
    }
    buffer_printf(out, "\n  response: %s%s\n", buffer_text(&d->table.response),
                  buffer_text(&d->table.lines));
    if (d->states_loss)
        buffer_printf(out, "  loss: %s\n", keys[KEY_LOSS].words[d->classifies]);
    if (d->classifies && !d->test_path.text[0])
        buffer_put_text(out,
                        d->table.rows >= FEWEST_ROWS_TO_SPLIT
                            ? "  holdout: 0.2   # the share of the rows that is kept for testing\n"
                            : "  # The table has too few rows to keep some for testing.\n");
}

static void put_methods(buffer *out, const draft *d)
{
    const number_text most = number_shortest(d->most_repeats);
    const char *repeats = d->most_repeats > 0 ? most.text : d->classifies ? "parameters" : "d";
    const char *label = d->most_repeats > 0 ? most.text : d->classifies ? "p" : "d";
    buffer_printf(out,
                  "  n: %.0f   # samples, drawn from the rows with replacement\n"
                  "  cases:\n"
                  "    - {label: SGD, method: sgd}\n"
                  "    - {label: FGD(1), method: fgd}\n"
                  "    - {label: FGD(%s), method: fgd, repeats: %s}%s\n",
                  d->samples, label, repeats,
                  d->most_repeats > 0 ? ""
                  : d->classifies     ? "   # p is the number of weights"
                                      : "   # d is the number of inputs");
    if (d->has_afgd)
        buffer_printf(out, "    - {label: aFGD(%s), method: afgd, repeats: %s}\n", label, repeats);
}

static void put_job(buffer *out, const draft *d)
{
    put_head(out, d);
    put_data(out, d);
    put_methods(out, d);
}

/* One seed shows all that the sizing needs. */
static status expand(job *j, draft *d)
{
    j->threads = 1;
    put_job(&j->text, d);
    TRY(buffer_status(&j->text));
    TRY(job_parse(j, "the new job"));
    j->chooses_seeds = false;
    j->inputs.data_in_hand = &d->content;
    TRY(job_expand_once(j));
    buffer_put_text(&d->doubts, buffer_text(&j->on_files.warnings));
    return STATUS_OK;
}

/* Gives a configuration the draft's present size, and returns whether the draft still has it. */
static bool resize(const draft *d, config *c)
{
    c->n = (uint64_t)d->samples;
    c->repeats = d->most_repeats > 0 ? (uint32_t)fmin(c->repeats, d->most_repeats) : c->repeats;
    return d->has_afgd || method_of(c)->law != REPEAT_SIGNED;
}

static double seconds_for(const draft *d, const job *j, const kernel_table *kernels)
{
    double seconds = 0;
    for (size_t i = 0; i < j->points.count; i++) {
        config c = j->points.items[i].config;
        if (resize(d, &c))
            seconds += predict_seconds(j->shared, &c) +
                       (d->has_seeds ? REPLICATES_OF_A_SEED : REPLICATES) *
                           cost_of_replicate(cost_of(&c, kernels), c.n, CHECKPOINTS);
    }
    for (size_t i = 0; i < j->questions.count; i++) {
        config c = j->questions.items[i].config;
        seconds += resize(d, &c) ? tune_seconds(j->shared, &c) : 0;
    }
    return seconds * d->seeds;
}

/* Gives up what matters least, and returns whether anything was left to give up. */
static bool shrink(draft *d, const config *c)
{
    const double rows = (double)c->rows,
                 repeats = d->most_repeats > 0 ? d->most_repeats : (double)parameter_count(c);
    /* The last passes over the rows are worth more than the seeds beyond the first few. */
    const double fewest_samples =
        d->seeds > FEWEST_SEEDS ? 12 * rows : fmin(4 * rows, FEWEST_SAMPLES);
    d->is_cut = !d->has_afgd;
    if (d->has_afgd)
        d->has_afgd = false;
    else if (d->samples > fewest_samples)
        d->samples = round_to_digits(d->samples / 2, 1);
    else if (d->seeds > FEWEST_SEEDS)
        d->seeds = FEWEST_SEEDS;
    else if (repeats > 30)
        d->most_repeats = repeats > 1000 ? 1000 : round_to_digits(repeats / 3, 1);
    else
        return false;
    return true;
}

static status choose_size(draft *d, const job *j)
{
    const kernel_table *kernels;
    const config *first = &j->points.items->config;
    TRY(kernels_select("auto", &kernels));
    const bool has_seeds = d->has_seeds =
        j->questions.count && j->questions.items->config.step_rule == RULE_SEARCH;
    d->seeds = has_seeds ? USUAL_SEEDS : 1;
    d->samples = round_to_digits(fmin(fmax(PASSES * (double)first->rows,
                                           d->classifies ? FEWEST_SAMPLES / 4 : FEWEST_SAMPLES),
                                      MOST_SAMPLES),
                                 1);
    while ((d->seconds = seconds_for(d, j, kernels)) > PATIENCE && has_seeds && shrink(d, first))
        continue;
    return STATUS_OK;
}

/* So that the job finds its table wherever it is saved. */
static status make_absolute(const char *name, file_path *path)
{
    file_path here = {""};
    if (name[0] != '/' && !getcwd(here.text, sizeof here.text))
        return FAIL("cannot tell the current folder; give the whole path of %s", name);
    return path_join(path, here.text, name);
}

static status find_test_file(draft *d, const char *given)
{
    file_path usual;
    if (given)
        return make_absolute(given, &d->test_path);
    static const char *const names[] = {"test-", "t10k-"};
    for (size_t i = 0; d->table.has_images && i < COUNT_OF(names); i++)
        if (idx_sibling(d->path.text, "train-", names[i], &usual) && !access(usual.text, R_OK))
            d->test_path = usual;
    return STATUS_OK;
}

/* The flag's value as a job would have it, or NULL. */
static const node *as_node(const options *o, flag_id flag, node *room)
{
    *room = (node){.quoted = true, .text = o->texts[flag], .source = flags[flag].name};
    return room->text ? room : NULL;
}

static status read_table(draft *d, const options *o, bool classifies)
{
    node room[4];
    input_request request = {INPUT_DATA, .response = as_node(o, FLAG_RESPONSE, &room[0]),
                             .groups = as_node(o, FLAG_GROUPS, &room[1]),
                             .declares_classes = classifies};
    TRY(input_set_notation(&request, as_node(o, FLAG_ENCODING, &room[2]),
                           as_node(o, FLAG_DELIMITER, &room[3]), NULL));
    TRY(file_read(o->operand, LIMIT_DATA_BYTES, &d->content));
    TRY(input_examine(&d->content, o->operand, &request, &d->table));
    for (int flag = FLAG_ENCODING; flag <= FLAG_GROUPS; flag++)
        if (o->texts[flag]) {
            buffer_printf(&d->table.lines, "\n  %s: ", flags[flag].name + strlen("--"));
            yaml_put_text(&d->table.lines, o->texts[flag]);
        }
    buffer_put_text(&d->table.lines, d->table.doubts_header ? "\n  header: false" : "");
    return buffer_status(&d->table.lines);
}

static status examine(draft *d, const options *o)
{
    const char *loss = o->texts[FLAG_LOSS];
    const table_settings *t = &d->table;
    int chosen = LOSS_SQUARED;
    if (loss)
        TRY(node_word(&(node){.text = loss, .source = flags[FLAG_LOSS].name}, "it",
                      keys[KEY_LOSS].words, &chosen));
    TRY(make_absolute(o->operand, &d->path));
    TRY(read_table(d, o, chosen == LOSS_LOGISTIC));

    const bool has_classes = t->response_holds_words || t->response_values == 2 || t->has_images;
    d->classifies = loss ? chosen == LOSS_LOGISTIC : has_classes;
    d->states_loss = loss != NULL;
    if (!loss && !d->classifies && t->response_values > 2 && t->rows >= 3 * t->response_values)
        buffer_printf(&d->doubts,
                      "the response has only %zu different whole numbers, and this job is a "
                      "regression on them. If they are classes, call init with --loss logistic\n",
                      t->response_values);
    if (t->rival[0])
        buffer_printf(&d->doubts,
                      "the response is %.60s, the last column that can serve. If %s is what you "
                      "want to predict, call init with --response %s\n",
                      buffer_text(&t->response), t->rival, t->rival);
    if (t->doubts_header)
        buffer_put_text(&d->doubts, "the first line is taken for a row, but its numbers may be "
                                    "names. If they are, make header true in the grid\n");
    return find_test_file(d, o->texts[FLAG_TEST_DATA]);
}

static status print_job(draft *d, const options *o)
{
    TRY(examine(d, o));
    SCOPED(job_free) job j = {0};
    TRY(expand(&j, d));
    TRY(choose_size(d, &j));
    TRY(buffer_status(&d->doubts));

    output out;
    output_to_stdout(&out);
    put_job(&out.pending, d);
    TRY(output_close(&out, STATUS_OK));
    tell(&(notices){.warnings = d->doubts});
    d->doubts = (buffer){0};
    return STATUS_OK;
}

static status carry_out(const options *o)
{
    draft d = {.samples = FEWEST_SAMPLES, .has_afgd = true};
    const status result = print_job(&d, o);
    buffer_free(&d.table.response);
    buffer_free(&d.table.lines);
    buffer_free(&d.content);
    buffer_free(&d.doubts);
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
    TAKES(FLAG_RESPONSE) | TAKES(FLAG_LOSS) | TAKES(FLAG_TEST_DATA) | TAKES(FLAG_ENCODING) |
        TAKES(FLAG_DELIMITER) | TAKES(FLAG_GROUPS),
    .carry_out = carry_out};
