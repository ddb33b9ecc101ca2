/* spectrum and theta_star_scale stand in a table as text, such as j^-a. Two rows have the same
 * problem if those expressions have the same values. */
#include "report/pairing.h"

#include "tables/columns.h"

typedef struct {
    table *table;
    arena pool;
    const char *text; /* of the expression */
    expression expression;
    size_t columns[MOST_NAMES];
    hash_index by_operands;
} evaluation;

static bool is_index(const expression *e, size_t name)
{
    return !strcmp(e->names[name], "j");
}

static status compile(evaluation *v, const char *text)
{
    if (v->text && !strcmp(v->text, text))
        return STATUS_OK;
    v->text = text;
    TRY(expression_compile(&v->expression, &v->pool,
                           &(node){.text = text, .source = v->table->path.text}));
    for (size_t i = 0; i < v->expression.name_count; i++)
        v->columns[i] = is_index(&v->expression, i)
                            ? NOT_FOUND
                            : table_column(v->table, v->expression.names[i]);
    return STATUS_OK;
}

/* 0 if they are all 1, which is the default. */
static uint64_t hash_values(expression *e, uint32_t d)
{
    uint64_t hash = 0;
    bool all_ones = true;
    for (uint32_t j = 1; j <= d; j++) {
        for (size_t i = 0; i < e->name_count; i++)
            e->values[i] = is_index(e, i) ? j : e->values[i];
        const double value = expression_evaluate(e, false);
        hash = hash_double(hash, (float)value); /* 1 / j and j^-1 may differ in the last place */
        all_ones &= value == 1;
    }
    return all_ones ? 0 : hash >> 1;
}

/* An operand that is no number in the table, such as trace, leaves only the text to go by. */
static status identify(evaluation *v, size_t row, uint64_t *hash)
{
    const table *t = v->table;
    expression *e = &v->expression;
    const double d = table_number(t, row, key_column(t, KEY_D));
    bool computable = d >= 1 && d <= LIMIT_DIMENSION;
    *hash = hash_double(hash_text(0, v->text), d);
    for (size_t i = 0; i < e->name_count; i++) {
        *hash = hash_text(*hash, table_text(t, row, v->columns[i]));
        e->values[i] = table_number(t, row, v->columns[i]);
        computable &= is_index(e, i) || !isnan(e->values[i]);
    }
    if (!computable)
        return STATUS_OK;

    const uint64_t operands = *hash;
    if ((*hash = index_find(&v->by_operands, operands)) == NOT_FOUND)
        *hash = hash_values(e, (uint32_t)d);
    return index_set(&v->by_operands, operands, *hash);
}

static status replace_column(evaluation *v, size_t column, const quantity *condition,
                             column_set *named)
{
    for (size_t row = 0; row < v->table->row_count; row++) {
        uint64_t hash;
        if (!table_text(v->table, row, column)[0])
            continue;
        TRY(compile(v, table_text(v->table, row, column)));
        TRY(identify(v, row, &hash));
        TRY(table_replace(v->table, row, column, hash ? format_id('s', hash).text : ""));
        for (size_t i = 0; i < v->expression.name_count; i++)
            if (v->columns[i] != NOT_FOUND && quantity_names(condition, v->columns[i]))
                axes_add(named, column);
    }
    return STATUS_OK;
}

status replace_series_by_values(table *copy, const quantity *condition, column_set *named)
{
    evaluation v = {.table = copy};
    status result = STATUS_OK;
    for (key_id key = 0; result == STATUS_OK && key < PARAMETER_COUNT; key++)
        if (keys[key].type == TYPE_SERIES)
            result = replace_column(&v, key_column(copy, key), condition, named);
    arena_free(&v.pool);
    index_free(&v.by_operands);
    return result;
}
