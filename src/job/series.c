#include "job/series.h"

#define LARGEST_SCALE 1e50

status series_is_given(scope *s, key_id key, bool *given)
{
    const term *t;
    TRY(scope_choice(s, (int)key, &t));
    *given = t && t->text;
    return STATUS_OK;
}

/* scope_evaluate has left the other operands in the formula. */
static double value_at(const term *t, uint32_t j)
{
    if (!t->formula)
        return t->number;
    expression *e = &t->formula->expression;
    for (size_t i = 0; i < e->name_count; i++)
        e->values[i] = t->formula->slots[i] == SLOT_INDEX ? j : e->values[i];
    return expression_evaluate(e, false);
}

static status fill(const term *t, key_id key, matrix *m, bool *all_ones)
{
    *all_ones = true;
    for (uint32_t j = 1; j <= m->rows; j++) {
        const double value = m->values[j - 1] = value_at(t, j) + 0.0; /* so that -0 is 0 */
        const bool is_spectrum = key == KEY_SPECTRUM;
        if (is_spectrum ? !(value >= 0 && isfinite(value)) : !(fabs(value) <= LARGEST_SCALE))
            return REJECT_AT(t->place, "%s must be finite and %s, but at j = %" PRIu32 " it is %s",
                             keys[key].name, is_spectrum ? "not negative" : "within 1e50", j,
                             isnan(value) ? "NaN" : number_shortest(value).text);
        *all_ones &= value == 1;
    }
    m->hash = matrix_hash(m);
    return STATUS_OK;
}

static status tabulate(job *j, const term *t, key_id key, uint32_t d, uint64_t *hash)
{
    matrix m = {.rows = d, .columns = 1};
    bool all_ones;
    TRY(ALLOCATE(m.values, d));
    const status result = fill(t, key, &m, &all_ones);
    *hash = all_ones ? 0 : m.hash;
    if (result == STATUS_OK && *hash)
        return cache_add_file(j->shared, &m);
    free(m.values);
    return result;
}

/* Each point asks many times, so the answers are kept by the operands. */
status series_bind(scope *s, key_id key, uint32_t d, uint64_t *hash)
{
    job *j = s->job;
    bool given;
    double unused;
    *hash = 0;
    TRY(series_is_given(s, key, &given));
    if (!given)
        return STATUS_OK;
    const term *t = s->chosen[key];
    TRY(scope_value(s, (int)key, &unused)); /* finds a cycle */
    TRY(scope_evaluate(s, t, &unused));
    uint64_t question = hash_u64(hash_u64(hash_text(0, t->text), d), key);
    for (size_t i = 0; t->formula && i < t->formula->expression.name_count; i++)
        if (t->formula->slots[i] != SLOT_INDEX)
            question = hash_double(question, t->formula->expression.values[i]);
    if (index_find(&j->series_by_operands, question) == NOT_FOUND) {
        TRY(tabulate(j, t, key, d, hash));
        TRY(APPEND(j->series, *hash));
        TRY(index_set(&j->series_by_operands, question, j->series.count - 1));
    }
    *hash = j->series.items[index_find(&j->series_by_operands, question)];
    return STATUS_OK;
}
