#include "report/plot.h"

#include "tables/curves.h"

static const char *const plot_keys[] = {
    "x",      "y",    "by",           "panels",   "scale",    "guides", "theory", "bounds",
    "lines",  "band", "where",        "name",     "title",    "xlabel", "ylabel", "xrange",
    "yrange", "size", "panel_titles", "frontier", "baseline", NULL};
static const char *const scale_names[] = {"auto",    "linear",     "log-x", "log-y",
                                          "log-log", "auto-log-y", NULL};
static const char *const band_names[] = {"sd", "se", "none", "quantiles", "interval", NULL};
static const char *const lines_names[] = {"mean", "replicates", "frontier", NULL};

static status optional_text(const node *map, const char *key, const char **text)
{
    return node_get(map, key) ? node_text(node_get(map, key), key, text) : STATUS_OK;
}

static status optional_flag(const node *map, const char *key, bool *flag)
{
    return node_get(map, key) ? node_flag(node_get(map, key), key, flag) : STATUS_OK;
}

static status optional_word(const node *map, const char *key, const char *const *words,
                            int *position)
{
    *position = 0;
    return node_get(map, key) ? node_word(node_get(map, key), key, words, position) : STATUS_OK;
}

static status parse_columns(const node *map, const char *key, const table *t, column_set *columns)
{
    const node *given = node_get(map, key);
    for (size_t i = 0; i < node_length(given); i++) {
        const char *name;
        size_t column;
        TRY(node_text(node_item(given, i), key, &name));
        TRY(find_column(t, node_item(given, i), name, &column));
        axes_add(columns, column);
    }
    return STATUS_OK;
}

static status parse_range(const node *given, bool logarithmic, double range[2])
{
    range[0] = range[1] = NAN;
    if (!given)
        return STATUS_OK;
    if (node_length(given) != 2 || !parse_literal(given->items[0]->text, &range[0]) ||
        !parse_literal(given->items[1]->text, &range[1]) || !(range[0] < range[1]) ||
        !isfinite(range[1] - range[0]))
        return REJECT_AT(given, "a plot's range is two rising numbers, as in [1, 100]");
    return logarithmic && range[0] <= 0 ? REJECT_AT(given, "a log axis must start above 0")
                                        : STATUS_OK;
}

static bool is_a_metric_alone(const quantity *q)
{
    return q->metric != NO_METRIC && !strcmp(q->source->text, metric_name(q->metric));
}

/* The expression, with mse and mspe in capitals and squares raised. */
static status default_label(arena *pool, const quantity *q, const char **label)
{
    char *text;
    if (is_a_metric_alone(q)) {
        *label = metric_specs[q->metric].title;
        return STATUS_OK;
    }
    TRY(ARENA_COPY(pool, text, q->source->text));
    const char *name = NULL;
    for (size_t i = 0; i < q->expression.name_count; i++)
        name = q->metrics[i] == METRIC_MSE || q->metrics[i] == METRIC_MSPE ? q->expression.names[i]
                                                                           : name;
    char *found = name ? strstr(text, name) : NULL;
    for (size_t i = 0; found && name[i]; i++)
        found[i] = (char)toupper((unsigned char)found[i]);
    for (char *power = text; (power = strstr(power, "^2")); power += 2)
        if (!isalnum((unsigned char)power[2]) && power[2] != '.') {
            power[0] = "²"[0];
            power[1] = "²"[1];
        }
    *label = text;
    return STATUS_OK;
}

static status parse_axes(plot *p, arena *pool, const node *given, const table *t)
{
    if (!node_get(given, "x"))
        return REJECT_AT(given, "a plot needs an x, as in {x: d, y: mse}");
    node *leading;
    TRY(ARENA_ALLOCATE(pool, leading, 1));
    *leading = (node){.text = metric_name(leading_metric(t)), .source = given->source};
    const node *y = node_get(given, "y");
    TRY(quantity_parse(&p->x.value, pool, node_get(given, "x"), "x", t));
    TRY(quantity_parse(&p->y.value, pool, y ? y : leading, "y", t));
    TRY(default_label(pool, &p->x.value, &p->x.label));
    TRY(default_label(pool, &p->y.value, &p->y.label));
    TRY(optional_text(given, "xlabel", &p->x.label));
    TRY(optional_text(given, "ylabel", &p->y.label));
    const bool both = p->scale == SCALE_LOG_LOG;
    TRY(parse_range(node_get(given, "xrange"), both || p->scale == SCALE_LOG_X, p->x.range));
    return parse_range(node_get(given, "yrange"),
                       both || p->scale == SCALE_LOG_Y || p->scale == SCALE_AUTO_LOG_Y, p->y.range);
}

static status parse_style(plot *p, const node *given)
{
    int scale, band, lines;
    TRY(optional_word(given, "scale", scale_names, &scale));
    TRY(optional_word(given, "band", band_names, &band));
    TRY(optional_word(given, "lines", lines_names, &lines));
    p->scale = (scale_kind)scale;
    p->band = (band_kind)band;
    p->lines = (lines_kind)lines;
    TRY(optional_flag(given, "theory", &p->theory));
    TRY(optional_flag(given, "frontier", &p->frontier));
    TRY(optional_flag(given, "bounds", &p->bounds));
    return optional_text(given, "title", &p->title);
}

/* Lengths in one text or in a list: 8.5cm, or 8.5 x 6 cm, or [3.3in, 2.4in]. */
static status parse_size(plot *p, const node *given)
{
    static const char *const units[] = {"cm", "mm", "inches", "inch", "in"};
    static const double points[] = {72 / 2.54, 7.2 / 2.54, 72, 72, 72};
    size_t count = 0, with_unit = 0;
    bool valid = true;
    for (size_t i = 0; i < node_length(given); i++)
        for (const char *c = node_item(given, i)->text; valid && *(c += strspn(c, " ,x×"));) {
            const size_t length = strspn(c, "0123456789.");
            valid = count < 2 && number_parse(c, length, '.', &p->size[count++]);
            c += length + strspn(c + length, " ");
            size_t unit = 0;
            while (unit < COUNT_OF(units) && strncasecmp(c, units[unit], strlen(units[unit])) != 0)
                unit++;
            c += unit < COUNT_OF(units) ? strlen(units[unit]) : 0;
            while (unit < COUNT_OF(units) && with_unit < count)
                p->size[with_unit++] *= points[unit];
        }
    for (size_t i = 0; i < count; i++)
        valid &= p->size[i] >= (i ? 3 : 5) * points[0] && p->size[i] <= 100 * points[0];
    if (given && !(valid && count && with_unit == count))
        return REJECT_AT(given, "size is a width of 5 to 100 cm and perhaps a height of 3 to 100, "
                                "with units, as in 8.5cm or [3.3in, 2.4in]");
    return STATUS_OK;
}

static status parse_name(plot *p, const node *given)
{
    TRY(optional_text(given, "name", &p->name));
    for (const char *c = p->name; c && (*c || c == p->name); c++)
        if (!(isalnum((unsigned char)*c) || (c > p->name && strchr("._-", *c))) ||
            c - p->name >= LONGEST_PLOT_NAME)
            return REJECT_AT(
                node_get(given, "name"),
                "a plot's name names its files: use up to %d letters, digits, '.', '_' and '-'",
                LONGEST_PLOT_NAME);
    return STATUS_OK;
}

/* A ratio is of two means, and its band is the interval of their paired comparison. */
static status parse_baseline(plot *p, arena *pool, const node *given, const table *t)
{
    TRY(quantity_parse(&p->baseline, pool, node_get(given, "baseline"), "where", t));
    if (!p->baseline.source)
        return STATUS_OK;
    if (!is_a_metric_alone(&p->y.value) || p->bounds || p->frontier || p->lines != LINES_MEAN ||
        (node_get(given, "band") && p->band != BAND_INTERVAL && p->band != BAND_NONE))
        return REJECT_AT(p->baseline.source,
                         "with a baseline, y is a metric alone, the band is interval or none, and "
                         "there are no bounds, replicates or frontier");
    p->band = p->band == BAND_NONE ? BAND_NONE : BAND_INTERVAL;
    p->y.label = node_get(given, "ylabel") ? p->y.label : "ratio to the baseline";
    return STATUS_OK;
}

/* An expression, or one with its label, as in {y: d / n, label: SGD's rate}. */
static status parse_guide(plot *p, size_t i, arena *pool, const node *given, const table *t)
{
    const bool is_labelled = given->kind == NODE_MAP;
    if (is_labelled)
        TRY(node_check_keys(given, "a guide", (const char *const[]){"y", "label", NULL}));
    if (is_labelled && !node_get(given, "y"))
        return REJECT_AT(given, "a guide needs a y, as in {y: d / n, label: the rate of SGD}");
    TRY(quantity_parse(&p->guides[i], pool, is_labelled ? node_get(given, "y") : given, "a guide",
                       t));
    TRY(default_label(pool, &p->guides[i], &p->guide_labels[i]));
    return is_labelled ? optional_text(given, "label", &p->guide_labels[i]) : STATUS_OK;
}

/* A classifier's test error and loss are drawn beside those of a guess. */
static status add_guess(plot *p, arena *pool, const table *t)
{
    const size_t column = metric_column(t, p->y.value.metric, "_guess");
    bool has_values = false;
    for (size_t row = 0; column != NOT_FOUND && row < t->row_count; row++)
        has_values |= table_text(t, row, column)[0] != '\0';
    if (!has_values || p->baseline.source || !is_a_metric_alone(&p->y.value) ||
        p->guide_count == MOST_GUIDES)
        return STATUS_OK;
    node *name;
    TRY(ARENA_ALLOCATE(pool, name, 1));
    *name = (node){.text = table_name(t, column), .source = p->y.value.source->source};
    p->guide_labels[p->guide_count] = "a guess";
    return quantity_parse(&p->guides[p->guide_count++], pool, name, "a guide", t);
}

status plot_parse(plot *p, arena *pool, const node *given, const table *t)
{
    *p = (plot){0};
    TRY(node_check_keys(given, "a plot", plot_keys));
    TRY(parse_name(p, given));
    TRY(parse_style(p, given));
    TRY(parse_size(p, node_get(given, "size")));
    TRY(parse_axes(p, pool, given, t));
    TRY(parse_columns(given, "by", t, &p->by));
    TRY(parse_columns(given, "panels", t, &p->panels));
    p->panel_titles = node_get(given, "panel_titles");
    for (size_t i = 0; i < node_length(p->panel_titles); i++)
        TRY(node_text(node_item(p->panel_titles, i), "a panel's title", &(const char *){NULL}));
    TRY(quantity_parse(&p->where, pool, node_get(given, "where"), "where", t));
    TRY(parse_baseline(p, pool, given, t));
    const node *guides = node_get(given, "guides");
    if (node_length(guides) > MOST_GUIDES)
        return REJECT_AT(guides, "a plot is limited to %d guides", MOST_GUIDES);
    p->guide_count = node_length(guides);
    for (size_t i = 0; i < p->guide_count; i++)
        TRY(parse_guide(p, i, pool, node_item(guides, i), t));
    TRY(add_guess(p, pool, t));
    if (p->band == BAND_QUANTILES &&
        (p->y.value.metric == NO_METRIC || !metric_has(p->y.value.metric, STAT_MEDIAN)))
        return REJECT_AT(p->y.value.source,
                         "band: quantiles needs an error in y, such as mse or mspe");
    if (p->band == BAND_QUANTILES && table_column(t, "mse_median") == NOT_FOUND)
        return REJECT_AT(node_get(given, "band"),
                         "these tables have no quantiles yet; running the job again adds them");
    if ((p->theory || p->bounds || p->lines == LINES_REPLICATES) && p->y.value.metric == NO_METRIC)
        return REJECT_AT(p->y.value.source,
                         "theory, bounds and replicates need a metric in y, such as mse or mspe");
    return STATUS_OK;
}

bool plot_follows_steps(const plot *p, const table *t)
{
    const size_t step = table_column(t, "step");
    return quantity_names(&p->x.value, step) || quantity_names(&p->x.value, queries_column(t)) ||
           quantity_names(&p->where, step) || axes_has(&p->by, step) || axes_has(&p->panels, step);
}
