#include "report/html.h"

#include "tables/axes.h"
#include "tables/columns.h"

enum { MOST_ROWS = 50000 };

static const unsigned char style[] = {
#include "page.css.inc"
};
static const unsigned char behaviour[] = {
#include "page.js.inc"
};

static void put_escaped(buffer *out, const char *text)
{
    for (; *text; text++)
        if (strchr("<>&\"'", *text))
            buffer_printf(out, "&#%d;", *text);
        else
            buffer_put_char(out, *text);
}

static void put_element(buffer *out, const char *tag, const char *text)
{
    buffer_printf(out, "<%s>", tag);
    put_escaped(out, text);
    buffer_printf(out, "</%s>\n", tag);
}

static void put_base64(buffer *out, const buffer *bytes)
{
    static const char digits[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=";
    for (size_t at = 0; at < bytes->size; at += 3) {
        const size_t present = MIN(3, bytes->size - at);
        uint32_t group = 0;
        for (size_t i = 0; i < present; i++)
            group |= (uint32_t)(unsigned char)bytes->bytes[at + i] << (16 - 8 * i);
        for (size_t i = 0; i < 4; i++)
            buffer_put_char(out, digits[i <= present ? group >> (18 - 6 * i) & 63 : 64]);
    }
}

/* As an image, an SVG can run no script, and its ids cannot clash with another's. */
void html_put_figure(buffer *out, const char *name, const buffer *svg, const char *caption)
{
    buffer_printf(out, "<figure><img alt=\"%s\" src=\"data:image/svg+xml;base64,", name);
    put_base64(out, svg);
    buffer_printf(out, "\">\n<figcaption><b>figures/%s</b> ", name);
    put_escaped(out, caption);
    buffer_put_text(out, "</figcaption></figure>\n");
}

/* With no '<' in it, JSON cannot end its script element. */
static void put_json_string(buffer *out, const char *text)
{
    buffer_put_char(out, '"');
    for (; *text; text++)
        if ((unsigned char)*text < ' ' || strchr("<\"\\", *text))
            buffer_printf(out, "\\u%04x", (unsigned)*text);
        else
            buffer_put_char(out, *text);
    buffer_put_char(out, '"');
}

static void put_json_names(buffer *out, const table *t, const column_set *columns)
{
    buffer_put_char(out, '[');
    for (size_t i = 0; i < columns->count; i++) {
        buffer_put_text(out, i ? "," : "");
        put_json_string(out, table_name(t, columns->items[i]));
    }
    buffer_put_char(out, ']');
}

static void add_tuned_constants(const table *t, column_set *shown)
{
    static const key_id constants[] = {KEY_STEP_RULE, KEY_STEP_SCALE, KEY_STEP_OFFSET};
    for (size_t row = 0; row < t->row_count; row++)
        for (size_t i = 0; row_is_tuned(t, row) && i < COUNT_OF(constants); i++)
            axes_add(shown, key_column(t, constants[i]));
}

static void add_results(const table *t, column_set *shown)
{
    static const char *const suffixes[] = {"_mean", "_se", "_theory", "_guess"};
    const metric_set metrics = table_metrics(t) & ~BIT(METRIC_BIAS);
    axes_add(shown, table_column(t, "replicates"));
    axes_add(shown, table_column(t, "diverged"));
    EACH_METRIC (m, metrics)
        for (size_t i = 0; i < COUNT_OF(suffixes); i++)
            axes_add(shown, metric_column(t, m, suffixes[i]));
    axes_add(shown, table_column(t, "theory"));
    axes_add(shown, table_column(t, "z"));
    axes_add(shown, table_column(t, "verdict"));
    axes_add(shown, table_result_column(t, "resolution"));
}

/* A list of the columns that are shown at first, then the header, then the rows. */
static status put_rows(output *out, const table *t)
{
    buffer *text = &out->pending;
    column_set shown = {{table_column(t, "label")}, 1};
    TRY(axes_name_all(t, &shown));
    add_tuned_constants(t, &shown);
    add_results(t, &shown);
    buffer_put_text(text, "<script type=\"application/json\" id=\"data\">[");
    put_json_names(text, t, &shown);
    for (size_t line = 0; line <= MIN(t->row_count, MOST_ROWS); line++) {
        for (size_t column = 0; column < t->column_count; column++) {
            buffer_put_text(text, column ? "," : ",\n[");
            put_json_string(text, line ? table_text(t, line - 1, column) : table_name(t, column));
        }
        buffer_put_char(text, ']');
        TRY(output_drain(out));
    }
    buffer_put_text(text, "]</script>\n");
    return STATUS_OK;
}

static void put_counts(buffer *out, const size_t counts[VERDICT_FAIL + 1])
{
    for (verdict v = VERDICT_PASS; v <= VERDICT_FAIL; v++)
        buffer_printf(out, "<span class=\"%s\">%zu %s</span>, ", counts[v] ? verdict_names[v] : "",
                      counts[v], verdict_names[v]);
    buffer_printf(out, "%zu not judged.</p>\n", counts[VERDICT_NONE]);
}

static void put_verdicts(buffer *out, const curves *c)
{
    size_t counts[VERDICT_FAIL + 1] = {0};
    const double threshold = curves_threshold(c);
    for (size_t row = 0; row < c->table.row_count; row++)
        counts[curves_judge(c, row, threshold).worst.verdict]++;
    buffer_put_text(out, "<h2>Verdicts</h2>\n<p id=\"verdicts\">");
    put_counts(out, counts);
    buffer_put_text(out, "<p class=\"aside\">Simulation against theory at every checkpoint. "
                         "<code>fgdsweep validate</code> gives each row with its reasons.</p>\n");
}

static status put_claims(buffer *out, const claim_set *set)
{
    SCOPED(buffer_free) buffer lines = {0};
    for (size_t i = 0; set && i < set->list.count; i++) {
        buffer_truncate(&lines, 0);
        TRY(claim_describe(&lines, &set->list.items[i]));
        buffer_put_text(out, i ? "" : "<h2>Claims</h2>\n");
        put_element(out, "pre", buffer_text(&lines));
        buffer_put_text(out, "<p>");
        put_counts(out, set->list.items[i].counts);
    }
    return STATUS_OK;
}

static void put_cautions(buffer *out, const char *lines)
{
    for (const char *end; (end = strchr(lines, '\n')); lines = end + 1) {
        char line[ERROR_CAPACITY];
        snprintf(line, sizeof line, "%.*s", (int)(end - lines), lines);
        buffer_put_text(out, "<p class=\"caution\"><b>Warning:</b> ");
        put_escaped(out, line);
        buffer_put_text(out, "</p>\n");
    }
}

static void put_table_frame(buffer *out, const table *summary)
{
    buffer_put_text(
        out, "<h2>Summary</h2>\n<noscript>The table needs JavaScript; summary.csv holds the "
             "same.</noscript>\n"
             "<p class=\"controls\"><input id=\"filter\" type=\"search\" aria-label=\"Filter\" "
             "placeholder=\"Filter: FGD d=30 fail\">\n<label><input id=\"every\" "
             "type=\"checkbox\"> all columns</label>\n"
             "<button id=\"back\">Previous</button> <button id=\"on\">Next</button> <span "
             "id=\"place\"></span></p>\n"
             "<div class=\"scroll\"><table id=\"summary\"></table></div>\n");
    if (summary->row_count > MOST_ROWS)
        buffer_printf(out, "<p>These are the first %d of %zu rows; summary.csv has all.</p>\n",
                      MOST_ROWS, summary->row_count);
}

static status put_job(buffer *out, const job *j)
{
    SCOPED(buffer_free) buffer text = {0};
    buffer_put(&text, j->text.bytes, j->text.size);
    const status result = yaml_decode(&text, "job.yaml");
    put_element(out, "h2", "Job");
    put_element(out, "pre", buffer_text(&text));
    for (size_t i = 0; i < j->override_count; i++) {
        buffer_put_text(out, i ? "" : "<p>Changed with --set:</p>\n");
        put_element(out, "pre", j->overrides[i]);
    }
    return result;
}

static status put_page(output *out, const page *p)
{
    buffer *text = &out->pending;
    TRY(buffer_status(&p->figures));
    buffer_put_text(text,
                    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
                    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n");
    put_element(text, "title", p->job->name);
    buffer_printf(text, "<style>\n%.*s</style>\n", (int)sizeof style, (const char *)style);
    put_element(text, "h1", p->job->name);
    put_cautions(text, buffer_text(&p->cautions));
    buffer_put_text(text, buffer_text(&p->figures));
    TRY(put_claims(text, p->claims));
    put_verdicts(text, p->curves);
    put_table_frame(text, p->summary);
    TRY(put_job(text, p->job));
    put_element(text, "h2", "Provenance");
    put_element(text, "pre", buffer_text(p->run_text));
    TRY(put_rows(out, p->summary));
    buffer_printf(text, "<script>\n%.*s</script>\n</html>\n", (int)sizeof behaviour,
                  (const char *)behaviour);
    return STATUS_OK;
}

status html_write(const page *p, const char *folder)
{
    output out;
    TRY(output_open(&out, folder, "report.html"));
    return output_close(&out, put_page(&out, p));
}
