/* How the rows that a model sees are made from a table as it was read. Each seed splits the table
 * in its own way, and codes and scales it by its own training rows. A recipe says how, in a few
 * numbers for each column, so only the splits that are in use take the room of a table. */
#pragma once

#include "config/algebra/matrix.h"
#include "random/stream.h"

#define ONES SIZE_MAX /* as a source: the intercept */

typedef struct {
    size_t source; /* a column of the table */
    double level;  /* unless it is NaN, the column is 1 where the source has this value, else 0 */
    double mean,
        sd; /* it is then standardized, unless sd is NaN; with an sd of 0 it becomes zero */
} column_rule;

typedef struct table_recipe {
    uint64_t table; /* its hash */
    uint64_t seed;
    size_t test_rows;
    bool stratify, is_test; /* the second tells which part it makes */
    size_t columns;
    size_t response_levels; /* if not 0, the last column becomes its level's position among these */
    column_rule rules[];    /* one for each column, and then one for each of those levels */
} table_recipe;

/* Marks `count` rows at random, or whole bundles of about so many. With `by_class`, each value of
 * the last column gives its share of them but keeps some, so there may be fewer. */
status choose_rows(const matrix *m, stream_name name, size_t count, bool by_class, bool *chosen,
                   size_t *found);
/* How many it finds. With bundles that varies, and this is `count`, or 0 if it finds none. */
status count_rows(const matrix *m, size_t count, bool by_class, size_t *found);
/* The test rows of a seed. */
status choose_test_rows(const matrix *table, const table_recipe *r, bool *is_test, size_t *found);

/* How many rows a share below 1, or else a count, stands for. */
double rows_meant(double share_or_count, size_t rows);

/* Before it is standardized. */
static inline double rule_code(const column_rule *rule, const double *row)
{
    const double x = rule->source == ONES ? 1 : row[rule->source];
    return isnan(rule->level) ? x : x == rule->level;
}

static inline double rule_value(const column_rule *rule, const double *row)
{
    const double coded = rule_code(rule, row);
    return isnan(rule->sd) ? coded : rule->sd > 0 ? (coded - rule->mean) / rule->sd : 0;
}

/* Allocates and fills part->values, from the rows that are test rows, or from the others. */
status recipe_apply(const table_recipe *r, const matrix *table, const bool *is_test, matrix *part);
/* The same for a part that has its recipe. */
status split_make(const matrix *table, matrix *part);
