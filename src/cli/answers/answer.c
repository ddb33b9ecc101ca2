#include "cli/answers/answer.h"

#include "cli/answers/headings.h"
#include "cli/output/terminal.h"
#include "journal/folder.h"
#include "tables/curves.h"
#include "tables/provenance.h"

status answer_node(answer *a, flag_id flag, const node **place)
{
    return flag_node(&a->pool, flag, a->options->texts[flag], place);
}

static status read_word(answer *a, flag_id flag, const char *const *words, int *position)
{
    const node *given;
    TRY(answer_node(a, flag, &given));
    return given ? node_word(given, "it", words, position) : STATUS_OK;
}

/* Of a list with commas or spaces between; NULL at its end. A long name is cut. */
static const char *next_name(const char **list, column_title *name)
{
    *list += strspn(*list, ", ");
    const size_t length = strcspn(*list, ", ");
    snprintf(name->text, sizeof name->text, "%.*s", (int)length, *list);
    *list += length;
    return length ? name->text : NULL;
}

/* A key that --columns names gets a column, though the job left it out. */
static status load_table(answer *a, const char *file)
{
    const char *list = a->options->texts[FLAG_COLUMNS], *folder = a->options->operand;
    TRY(results_table_load(&a->table, folder, file));
    for (column_title name; list && next_name(&list, &name);)
        if (key_find(name.text) >= 0 && table_column(&a->table, name.text) == NOT_FOUND)
            TRY(manifest_add_default(&a->table, folder, (key_id)key_find(name.text)));
    return table_use_predictions(&a->table);
}

status answer_named_columns(answer *a, flag_id flag, column_set *columns)
{
    const table *t = &a->table;
    const node *place;
    TRY(answer_node(a, flag, &place));
    const char *list = a->options->texts[flag];
    for (column_title name; next_name(&list, &name);) {
        char mean[sizeof name + 8];
        snprintf(mean, sizeof mean, "%s_mean", name.text);
        size_t column = table_column(t, mean);
        if (column == NOT_FOUND || table_column(t, name.text) != NOT_FOUND)
            TRY(find_column(t, place, name.text, &column));
        axes_add(columns, column);
    }
    return columns->count ? STATUS_OK : REJECT_AT(place, "name some columns, as in label,d,mse");
}

static status load_rows(answer *a)
{
    const char *folder = a->options->operand, *x = a->options->texts[FLAG_X];
    const node *given;
    quantity where;
    TRY(folder_require_results(folder));
    TRY(load_table(a, "summary.csv"));
    TRY(answer_node(a, FLAG_WHERE, &given));
    TRY(quantity_parse(&where, &a->pool, given, "where", &a->table));
    size_t along = NOT_FOUND;
    const size_t step = table_column(&a->table, "step"), points = a->table.row_count;
    if (x)
        TRY(find_column(&a->table, &(node){.text = x, .source = "--x"}, x, &along));
    if (quantity_names(&where, step) || along == step ||
        (x && along == queries_column(&a->table))) {
        table_free(&a->table);
        TRY(load_table(a, "curves.csv"));
        a->has_checkpoints = a->table.row_count > points;
    }
    TRY(rows_where(&a->table, &where, &a->rows));
    return a->rows.count ? STATUS_OK : REJECT("no row meets --where");
}

static status choose_metric(answer *a)
{
    const table *t = &a->table;
    const node *given;
    TRY(answer_node(a, FLAG_METRIC, &given));
    a->metric = leading_metric(t);
    if (!given)
        return STATUS_OK;
    TRY(find_metric(t, given, given->text, &a->metric));
    for (const size_t *row = a->rows.items; row < a->rows.items + a->rows.count; row++)
        if (!table_text(t, *row, metric_column(t, a->metric, "_mean"))[0] &&
            table_number(t, *row, table_column(t, "replicates")) >
                table_number(t, *row, table_column(t, "diverged")))
            return REJECT_AT(given,
                             "the row %zu, %.60s, has no %s; choose another metric, or leave such "
                             "rows out with --where",
                             *row + 1, table_text(t, *row, table_column(t, "label")),
                             metric_name(a->metric));
    return STATUS_OK;
}

static status open_answer(answer *a)
{
    static const char *const formats[] = {"text", "csv", "markdown", "latex", NULL};
    int format = isatty(STDOUT_FILENO) ? FORMAT_TEXT : FORMAT_CSV;
    TRY(read_word(a, FLAG_FORMAT, formats, &format));

    a->format = (format_kind)format;

    TRY(load_rows(a));
    a->is_unfinished =
        !a->table.is_predicted && !provenance_origin(a->options->operand).is_finished;
    return choose_metric(a);
}

static void end_cell(answer *a, bool is_text)
{
    listing *l = &a->cells;
    if (!l->width)
        l->failed |= APPEND(a->is_text, false) != STATUS_OK;
    else if (!l->failed)
        a->is_text.items[l->cells.count % l->width] |= is_text;
    listing_put(l, buffer_text(&a->cell));
    l->failed |= a->cell.failed;
    buffer_truncate(&a->cell, 0);
}

void answer_text(answer *a, const char *text)
{
    if (a->format == FORMAT_CSV)
        csv_put_text(&a->cell, text);
    else
        markup_text(&a->cell, a->format, text);
    end_cell(a, text[0]);
}

static void put_number(answer *a, double value, double se, bool shows_se, int digits)
{
    if (a->format == FORMAT_CSV)
        csv_put_number(&a->cell, value);
    else
        markup_number(&a->cell, a->format, value, se, shows_se, digits);
    end_cell(a, false);
}

void answer_number(answer *a, double value, double se, bool shows_se)
{
    put_number(a, value, se, shows_se, 3);
}

void answer_count(answer *a, double value)
{
    put_number(a, a->format == FORMAT_CSV ? value : round(value), NAN, false, 6);
}

void answer_copy(answer *a, size_t row, size_t column)
{
    const table *t = &a->table;
    const double value = table_number(t, row, column);
    if (isnan(value) || column == table_column(t, "label"))
        answer_text(a, table_text(t, row, column));
    else
        put_number(a, value, NAN, false, column < table_parameter_end(t) ? 6 : 3);
}

static size_t column_with(const table *t, const char *stem, size_t length, const char *suffix)
{
    char name[96];
    snprintf(name, sizeof name, "%.*s%s", (int)length, stem, suffix);
    return table_column(t, name);
}

/* What a mean is set beside is rounded as it is. */
void answer_cell(answer *a, size_t row, size_t column, const column_set *columns)
{
    static const char *const rounded[] = {"_mean", "_se", "_theory", "_median", NULL};
    const table *t = &a->table;
    const char *name = table_name(t, column), *suffix = strrchr(name, '_');
    if (column < table_parameter_end(t) || !suffix || !word_is_listed(suffix, rounded)) {
        answer_copy(a, row, column);
        return;
    }
    const size_t se = column_with(t, name, (size_t)(suffix - name), "_se");
    const double value = table_number(t, row, column), error = table_number(t, row, se);
    const bool is_own = !strcmp(suffix, "_mean") || !strcmp(suffix, "_se");
    /* Beside a wild mean, that would leave a prediction or a median no digit. */
    answer_number(a, value, is_own || error < fabs(value) ? error : NAN,
                  !strcmp(suffix, "_mean") && !axes_has(columns, se));
}

/* Three digits, or down to the first digit of a small error. */
double ratio_rounding(double ratio, double value, double relative_se)
{
    const double size = relative_se < 0.2 ? ratio : value;
    return size * fmin(10 * relative_se, 0.1);
}

void answer_interval(answer *a, const double ends[3], double relative_se)
{
    static const char *const after[] = {" [", ", ", "]"};
    for (size_t k = 0; k < (isnan(ends[1]) ? 1 : 3); k++) {
        markup_number(&a->cell, a->format, ends[k], ratio_rounding(ends[0], ends[k], relative_se),
                      false, 3);
        buffer_put_text(&a->cell, isnan(ends[1]) ? "" : after[k]);
    }
    end_cell(a, false);
}

void answer_titles(answer *a, const column_set *columns, const char *const *own)
{
    for (size_t i = 0; i < columns->count; i++) {
        const size_t column = columns->items[i];
        const char *name = table_name(&a->table, column);
        char renamed[64];
        snprintf(renamed, sizeof renamed, "let_%s", name);
        if (answer_is_for_a_paper(a))
            answer_text(a, heading_of_column(&a->table, column).text);
        else
            answer_text(a,
                        word_is_listed(name, own) && strcmp(name, "metric") != 0 ? renamed : name);
    }

    const metric named = word_is_listed("metric", own) ? a->metric : NO_METRIC;
    const size_t let = table_column(&a->table, "metric");
    for (; *own; own++)
        if (answer_is_for_a_paper(a))
            answer_text(a, heading_of_answer(*own, named).text);
        else /* a let may have that name */
            answer_text(a,
                        !strcmp(*own, "metric") && axes_has(columns, let) ? "metric_name" : *own);
    listing_end_row(&a->cells);
}

void answer_metric(answer *a)
{
    answer_text(a, answer_is_for_a_paper(a) ? "" : metric_name(a->metric));
}

void answer_diverged(answer *a, double replicates)
{
    a->with_diverged += replicates > 0;
    answer_count(a, replicates > 0 || a->format == FORMAT_CSV ? replicates : NAN);
}

void answer_observations(answer *a, const contrast *c)
{
    a->dominated += c->dominated;
    answer_count(a, (a->is_unfinished || a->format == FORMAT_CSV) && !a->table.is_predicted
                        ? c->observations
                        : NAN);
}

const char *answer_unit(const answer *a)
{
    return table_seeds_column(&a->table) == NOT_FOUND ? "replicates" : "seeds";
}

static void warn_of_unfinished_run(const answer *a)
{
    const size_t column = table_result_column(&a->table, answer_unit(a));
    double fewest = INFINITY, most = 0;
    for (size_t row = 0; row < a->table.row_count; row++) {
        fewest = fmin(fewest, table_number(&a->table, row, column));
        most = fmax(most, table_number(&a->table, row, column));
    }
    warn("the run is unfinished, and its rows rest on %.0f to %.0f %s so far. The same run "
         "continues it",
         fewest, most, answer_unit(a));
}

static void put_row(buffer *out, const answer *a, size_t first, const bool *shown)
{
    const bool latex = a->format == FORMAT_LATEX, csv = a->format == FORMAT_CSV;
    const char *before = a->format == FORMAT_MARKDOWN ? "| " : "";
    for (size_t i = 0; i < a->cells.width; i++)
        if (shown[i]) {
            buffer_printf(out, "%s%s", before, a->cells.cells.items[first + i]);
            before = latex ? " & " : csv ? "" : " | ";
        }
    if (csv)
        csv_end_row(out);
    else
        buffer_put_text(out, latex ? " \\\\\n" : " |\n");
}

static void put_alignment(buffer *out, const answer *a, const bool *shown, const char *left,
                          const char *right)
{
    for (size_t i = 0; i < a->cells.width; i++)
        buffer_put_text(out, !shown[i] ? "" : a->is_text.items[i] ? left : right);
}

/* Only CSV keeps a column that is empty. */
static status write_marked_up(answer *a, output *out)
{
    const listing *l = &a->cells;
    buffer *text = &out->pending;
    bool *shown;
    TRY(ARENA_ALLOCATE(&a->pool, shown, l->width));
    for (size_t i = 0; i < l->cells.count; i++)
        shown[i % l->width] |= a->format == FORMAT_CSV || (i >= l->width && l->cells.items[i][0]);
    if (a->format == FORMAT_LATEX) {
        buffer_put_text(text, "% needs \\usepackage{booktabs}\n\\begin{tabular}{");
        put_alignment(text, a, shown, "l", "r");
        buffer_put_text(text, "}\n\\toprule\n");
    }
    put_row(text, a, 0, shown);
    if (a->format == FORMAT_MARKDOWN)
        put_alignment(text, a, shown, "|:--", "|--:");
    buffer_put_text(text, a->format == FORMAT_LATEX      ? "\\midrule\n"
                          : a->format == FORMAT_MARKDOWN ? "|\n"
                                                         : "");
    for (size_t first = l->width; first < l->cells.count; first += l->width) {
        put_row(text, a, first, shown);
        TRY(output_drain(out));
    }
    buffer_put_text(text, a->format == FORMAT_LATEX ? "\\bottomrule\n\\end{tabular}\n" : "");
    return STATUS_OK;
}

static status print(answer *a)
{
    if (a->cells.failed)
        return STATUS_FAILED;
    notices of_the_run = {0};
    const status read = provenance_read_list(a->options->operand, "cautions", &of_the_run.warnings);
    tell(&of_the_run);
    TRY(read);

    if (a->table.is_predicted)
        warn(ONLY_PREDICTIONS);
    if (a->is_unfinished)
        warn_of_unfinished_run(a);
    if (a->with_diverged)
        warn("replicates diverged in %zu row%s, and count as infinite errors. Try a smaller step",
             COUNTED(a->with_diverged));
    if (a->dominated)
        warn("in %zu row%s one of the %s makes most of a mean, so the errors cannot be trusted. "
             "Look at the medians instead",
             COUNTED(a->dominated), answer_unit(a));
    if (a->raw.stored.journal.damaged_places)
        warn("the journal is damaged, so replicates may be missing. Run the job again to recompute "
             "them");
    if (a->format == FORMAT_TEXT)
        return listing_print(&a->cells);
    output out;
    output_to_stdout(&out);
    return output_close(&out, write_marked_up(a, &out));
}

status answer_with(const options *o, status (*fill)(answer *a))
{
    answer a = {.options = o, .raw.folder = o->operand};
    status result = open_answer(&a);
    if (result == STATUS_OK)
        result = fill(&a);
    if (result == STATUS_OK)
        result = print(&a);
    table_free(&a.table);
    table_free(&a.by_value);
    raw_values_free(&a.raw);
    arena_free(&a.pool);
    listing_free(&a.cells);
    buffer_free(&a.cell);
    free(a.rows.items);
    free(a.is_text.items);
    return result;
}
