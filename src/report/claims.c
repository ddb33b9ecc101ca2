#include "report/claims.h"

#define MOST_OFF 3 /* times: a claim that could be so far off does not pass */

status claims_add(claim_set *set, claim_text text)
{
    return APPEND(set->list, (claim){.text = text});
}

status claims_add_from_job(claim_set *set, const job *j)
{
    static word_list parts = {"claim", "where", "fit", "tolerance", NULL};
    const node *all = node_get(j->root, "claims");
    for (size_t i = 0; i < node_length(all); i++) {
        const node *one = node_item(all, i);
        if (one->kind == NODE_SCALAR) {
            TRY(claims_add(set, (claim_text){.formula = one}));
            continue;
        }
        TRY(node_check_keys(one, "a claim", parts));
        if (!node_get(one, "claim"))
            return REJECT_AT(one, "a claim needs its formula, as in {claim: mse == d / n}");
        TRY(claims_add(set, (claim_text){node_get(one, "claim"), node_get(one, "where"),
                                         node_get(one, "fit"), node_get(one, "tolerance")}));
    }
    return STATUS_OK;
}

void claims_free(claim_set *set)
{
    for (size_t i = 0; i < set->list.count; i++)
        free(set->list.items[i].rows.items);
    free(set->list.items);
    arena_free(&set->pool);
}

/* A claim's expressions, bound to a table's columns. The constant to fit is one more column. */
typedef struct {
    quantity value, where[2];
    size_t constant; /* its place among the names in `value` */
} formulas;

static status split(claim *c, arena *pool, const table *t, node **right)
{
    static word_list signs = {"==", "<=", ">=", NULL};
    const node *whole = c->text.formula;
    const char *text;
    TRY(node_text(whole, "a claim", &text));
    text += strspn(text, " ");
    const size_t length = strcspn(text, " =<>");
    const char *sign = text + length + strspn(text + length, " ");
    char two[3] = "";
    const int position = word_position(memcpy(two, sign, strnlen(sign, 2)), signs);
    if (position < 0 || !length)
        return REJECT_AT(
            whole,
            "a claim is a metric, then ==, <= or >=, and then a formula, as in 'mse == d / n'");
    c->relation = (relation)position;

    const bool says_mean = length > 5 && !strncmp(text + length - 5, "_mean", 5);
    const char *name = arena_text(pool, text, says_mean ? length - 5 : length);
    TRY(name ? find_metric(t, whole, name, &c->metric) : STATUS_FAILED);
    TRY(ARENA_ALLOCATE(pool, *right, 1));
    **right = *whole;
    (*right)->text = sign + 2 + strspn(sign + 2, " ");
    return STATUS_OK;
}

/* The value is parsed against a header in which the constant is a column. */
static status parse_with_constant(const claim *c, arena *pool, const node *right, table *header,
                                  formulas *f)
{
    const char *name;
    TRY(node_text(c->text.fit, "fit", &name));
    if (table_column(header, name) != NOT_FOUND || !strcmp(name, "k"))
        return REJECT_AT(c->text.fit, "'%.80s' is a column; give the constant another name", name);
    if (c->relation != CLAIM_EQUAL)
        return REJECT_AT(c->text.fit, "only a claim with == has a constant to fit");
    TRY(table_insert_column(header, header->column_count, name));
    TRY(quantity_parse(&f->value, pool, right, "a claim", header));
    for (f->constant = 0; f->constant < f->value.expression.name_count; f->constant++)
        if (f->value.columns[f->constant] == header->column_count - 1) {
            f->value.columns[f->constant] = NOT_FOUND;
            return STATUS_OK;
        }
    return REJECT_AT(c->text.fit, "'%.80s' has no constant '%.80s'", c->text.formula->text, name);
}

static status parse(claim_set *set, claim *c, const table *t, formulas *f)
{
    node *right;
    TRY(split(c, &set->pool, t, &right));
    TRY(quantity_parse(&f->where[0], &set->pool, c->text.where, "where", t));
    TRY(quantity_parse(&f->where[1], &set->pool, set->also_where, "where", t));
    if (c->text.tolerance && !(parse_literal(c->text.tolerance->text, &c->tolerance) &&
                               c->tolerance >= 0 && c->tolerance < 1))
        return REJECT_AT(c->text.tolerance, "a tolerance is a share below 1, such as 0.05");

    SCOPED(table_free) table header = {0};
    TRY(table_copy(&header, t));
    TRY(c->text.fit ? parse_with_constant(c, &set->pool, right, &header, f)
                    : quantity_parse(&f->value, &set->pool, right, "a claim", t));
    return f->value.metric == NO_METRIC
               ? STATUS_OK
               : REJECT_AT(right, "a claim's formula is taken as exact, so it cannot name a "
                                  "metric; to set two means against each other, use compare");
}

static status refuse_text(const claim *c, formulas *f, const table *t, size_t row)
{
    const char *text = quantity_text_as_number(&f->value, t, row);
    if (text)
        return REJECT_AT(c->text.formula,
                         "'%.80s' calculates with %.40s, which holds text; text can only be "
                         "compared, as in (method == fgd ? 2 : 1)",
                         c->text.formula->text, text);
    return STATUS_OK;
}

status claims_check(claim_set *set, const table *t)
{
    formulas f;
    for (claim *c = set->list.items; c < set->list.items + set->list.count; c++) {
        TRY(parse(set, c, t, &f));
        TRY(refuse_text(c, &f, t, 0));
    }
    return STATUS_OK;
}

static status name_row(buffer *out, const claim *c, size_t row)
{
    const table *t = &c->source->table;
    column_set columns = {{table_column(t, "label")}, 1};
    TRY(axes_name_all(t, &columns));
    axes_add(&columns, c->source->columns[COLUMN_STEP]);
    for (size_t i = 0; i < columns.count; i++)
        if (table_text(t, row, columns.items[i])[0])
            buffer_printf(out, "%s%s%s%s", i ? ", " : "", i ? table_name(t, columns.items[i]) : "",
                          i ? " = " : "", table_brief(t, row, columns.items[i]).text);
    return buffer_status(out);
}

static status reject_row(const claim *c, size_t row, const char *fault, const char *remedy)
{
    SCOPED(buffer_free) buffer name = {0};
    if (name_row(&name, c, row) == STATUS_OK)
        error_set_at(c->text.formula, "'%.80s' %s at %s; %s", c->text.formula->text, fault,
                     buffer_text(&name), remedy);
    return STATUS_BAD_INPUT;
}

static double value_with(const claim *c, formulas *f, size_t row, double constant)
{
    if (c->text.fit)
        f->value.expression.values[f->constant] = constant;
    return quantity_at(&f->value, &c->source->table, row, NAN);
}

static status add_row(claim *c, formulas *f, size_t row)
{
    const char *const leave_out = "leave such rows out with a where";
    const double mean = curves_sample(c->source, row, c->metric).mean,
                 claimed = value_with(c, f, row, 1);
    TRY(refuse_text(c, f, &c->source->table, row));
    if (!isfinite(claimed) && !isnan(mean))
        return reject_row(c, row, "is not finite", leave_out);
    if (c->text.fit && !isnan(mean) && !(claimed > 0 && mean > 0 && isfinite(mean)))
        return reject_row(c, row,
                          "needs a finite, positive mean and formula for a fit, and lacks them",
                          leave_out);
    if (c->text.fit && fabs(value_with(c, f, row, 3) - 3 * claimed) > 1e-9 * claimed)
        return reject_row(c, row, "is not proportional to the constant",
                          "only a factor of the whole formula can be fitted");
    return APPEND(c->rows,
                  (claim_row){row, mean, claimed, {VERDICT_NONE, NAN, NAN, NAN, NULL, NAN}});
}

static status find_rows(claim_set *set, claim *c, const curves *summary, const curves *checkpoints)
{
    formulas f;
    TRY(parse(set, c, &summary->table, &f));
    const size_t step = summary->columns[COLUMN_STEP];
    c->source = quantity_names(&f.value, step) || quantity_names(&f.where[0], step) ||
                        quantity_names(&f.where[1], step)
                    ? checkpoints
                    : summary;
    const table *t = &c->source->table;
    for (size_t row = 0; row < t->row_count; row++) {
        bool is_kept = true;
        for (quantity *w = f.where; w < f.where + COUNT_OF(f.where); w++)
            is_kept &= !w->source || quantity_of(w, t, row, "_mean") != 0;
        if (is_kept)
            TRY(add_row(c, &f, row));
    }
    return c->rows.count || (set->also_where && c->text.where)
               ? STATUS_OK
               : REJECT_AT(c->text.formula, "no row meets the where of '%.80s'",
                           c->text.formula->text);
}

/* The constant is the geometric mean of the rows' ratios. Rows that share their data move with it,
 * and `noise_shares` gets how much of each row's noise is left beside it. */
static status fit_constant(claim *c, arena *pool, raw_values *raw, double *noise_shares)
{
    term_set terms = {0};
    double *residual_se, log_formula = 0;
    TRY(ARENA_ALLOCATE(pool, terms.items, c->rows.count));
    TRY(ARENA_ALLOCATE(pool, residual_se, c->rows.count));
    for (const claim_row *r = c->rows.items; r < c->rows.items + c->rows.count; r++)
        if (!isnan(r->mean)) {
            terms.items[terms.count++].row = r->row;
            log_formula += log(r->claimed);
        }
    if (!terms.count)
        return STATUS_OK;
    for (size_t i = 0; i < terms.count; i++)
        terms.items[i].weight = 1 / (double)terms.count;

    contrast level;
    TRY(contrast_with_residuals(raw, &c->source->table, &terms, c->metric, &level, residual_se));
    const double constant = exp(level.estimate - log_formula / (double)terms.count);
    memcpy(c->constant,
           (double[]){constant, constant * exp(-level.margin), constant * exp(level.margin)},
           sizeof c->constant);
    for (size_t i = 0, term = 0; i < c->rows.count; i++) {
        claim_row *r = &c->rows.items[i];
        const sample s = curves_sample(c->source, r->row, c->metric);
        r->claimed *= constant;
        if (!isnan(r->mean))
            noise_shares[i] = residual_se[term++] / fmax(s.sd / s.mean / sqrt(s.count), 1e-9);
    }
    return STATUS_OK;
}

static status judge_row(const claim *c, claim_row *r, raw_values *raw, double noise_share,
                        double threshold)
{
    const observation o = curves_observation(c->source, r->row);
    /* A fitted constant is as uncertain as the samples make it, whatever spread theory predicts. */
    const bool has_theory = !c->text.fit && c->metric <= METRIC_BIAS;
    const sample s = has_theory ? o.of[c->metric] : curves_sample(c->source, r->row, c->metric);
    const hypothesis h = {
        c->relation, r->claimed, c->tolerance,
        noise_share, MOST_OFF,   curves_prediction(c->source, r->row).note == NOTE_HEAVY_TAILS};
    sample replicates = s;
    if (c->source->seeds != NOT_FOUND)
        TRY(raw_pool(raw, &c->source->table, r->row, c->metric, &replicates));
    ruling f = replicates.count > s.count ? judge_seeds(&s, &replicates, o.diverged, h, threshold)
                                          : judge_mean(&s, o.diverged, h, threshold);
    if (f.verdict == VERDICT_FAIL && c->metric == METRIC_TEST_ERROR && s.sd == 0 &&
        fabs(s.mean - r->claimed) < 0.01)
        f = (ruling){
            VERDICT_INCONCLUSIVE, NAN, NAN, NAN, "all replicates erred equally often", NAN};
    if (f.verdict == VERDICT_PASS && c->text.fit && c->rows.count == 1)
        f = (ruling){VERDICT_INCONCLUSIVE, NAN, NAN, NAN, "a constant fits any one row", NAN};
    r->ruling = f;
    return STATUS_OK;
}

static status judge_claim(claim *c, arena *pool, raw_values *raw, double threshold)
{
    double *noise_shares;
    TRY(ARENA_ALLOCATE(pool, noise_shares, c->rows.count));
    c->constant[0] = NAN;
    if (c->text.fit)
        TRY(fit_constant(c, pool, raw, noise_shares));
    for (size_t i = 0; i < c->rows.count; i++) {
        claim_row *r = &c->rows.items[i];
        if (!isnan(r->mean))
            TRY(judge_row(c, r, raw, c->text.fit ? noise_shares[i] : 1, threshold));
        c->counts[r->ruling.verdict]++;
    }
    return STATUS_OK;
}

status claims_judge(claim_set *set, const curves *summary, const curves *checkpoints,
                    raw_values *raw)
{
    size_t rows = 0;
    for (claim *c = set->list.items; c < set->list.items + set->list.count; c++) {
        TRY(find_rows(set, c, summary, checkpoints));
        rows += c->rows.count;
    }
    for (claim *c = set->list.items; c < set->list.items + set->list.count; c++)
        TRY(judge_claim(c, &set->pool, raw, failure_threshold(rows)));
    return STATUS_OK;
}

/* Positive on the side that the claim rules out. */
static double distance(const claim *c, const claim_row *r)
{
    const double gap = r->mean * r->claimed > 0
                           ? copysign(log(r->mean / r->claimed), r->mean - r->claimed)
                           : r->mean - r->claimed;
    return c->relation == CLAIM_EQUAL ? fabs(gap) : c->relation == CLAIM_AT_MOST ? gap : -gap;
}

/* Among the rows that fail, if any does. */
static const claim_row *furthest_off(const claim *c)
{
    const claim_row *worst = NULL;
    for (const claim_row *r = c->rows.items; r < c->rows.items + c->rows.count; r++)
        if (r->ruling.verdict && (!c->counts[VERDICT_FAIL] || r->ruling.verdict == VERDICT_FAIL) &&
            (!worst || distance(c, r) > distance(c, worst)))
            worst = r;
    return worst;
}

status claim_describe(buffer *out, const claim *c)
{
    const claim_row *worst = furthest_off(c);
    buffer_printf(out, "%s", c->text.formula->text);
    if (c->text.where)
        buffer_printf(out, ", where %s", c->text.where->text);
    if (c->tolerance > 0)
        buffer_printf(out, ", within %s%%", number_brief(100 * c->tolerance, 3).text);
    buffer_put_char(out, '\n');
    if (worst) {
        buffer_put_text(out, c->relation == CLAIM_EQUAL || distance(c, worst) > 0
                                 ? "Furthest off: "
                                 : "Nearest to the bound: ");
        TRY(name_row(out, c, worst->row));
        buffer_printf(out, ". Its mean, %s, is ", number_brief(worst->mean, 4).text);
        if (worst->claimed != 0)
            buffer_printf(out, "%s times ", number_brief(worst->mean / worst->claimed, 3).text);
        buffer_printf(out, "%sthe claimed %s (%s).\n", worst->claimed != 0 ? "" : "set against ",
                      number_brief(worst->claimed, 4).text, verdict_names[worst->ruling.verdict]);
    }
    if (!isnan(c->constant[0]))
        buffer_printf(out, "%s = %s, with the 95%% interval [%s, %s].%s\n", c->text.fit->text,
                      number_brief(c->constant[0], 4).text, number_brief(c->constant[1], 4).text,
                      number_brief(c->constant[2], 4).text,
                      c->counts[VERDICT_FAIL] ? " But no one constant fits all the rows." : "");
    return buffer_status(out);
}

void put_verdict_counts(buffer *out, const size_t counts[VERDICT_FAIL + 1])
{
    buffer_printf(out, "%zu pass, %zu inconclusive, %zu fail, %zu not judged", counts[VERDICT_PASS],
                  counts[VERDICT_INCONCLUSIVE], counts[VERDICT_FAIL], counts[VERDICT_NONE]);
}
