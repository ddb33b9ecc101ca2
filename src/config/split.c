#include "config/split.h"

typedef struct {
    size_t bundles, wanted; /* that are still to come, and to be chosen from them */
} stratum;

typedef struct {
    LIST(stratum) list;
    hash_index by_class;
} strata;

static void free_strata(strata *s)
{
    free(s->list.items);
    index_free(&s->by_class);
}

static uint64_t class_of(const matrix *m, size_t row, bool by_class)
{
    return by_class ? hash_double(0, m->values[(row + 1) * m->columns - 1]) : 0;
}

static size_t first_of_bundle(const matrix *m, size_t row)
{
    return m->has_bundles ? (size_t)matrix_bundles(m)[row] : row;
}

/* Shares out the bundles that make about `count` rows; a bundle has the class of its first row.
 * Rounding the running total keeps the sum. What a class cannot spare passes to the next. */
static status apportion(strata *s, const matrix *m, size_t count, bool by_class, size_t *found)
{
    size_t all = 0, so_far = 0;
    for (size_t row = 0; row < m->rows; row++) {
        if (first_of_bundle(m, row) != row)
            continue;
        const uint64_t class = class_of(m, row, by_class);
        const size_t known = index_find(&s->by_class, class);
        if (known < s->list.count) {
            s->list.items[known].bundles++;
        } else {
            TRY(index_set(&s->by_class, class, s->list.count));
            TRY(APPEND(s->list, (stratum){.bundles = 1}));
        }
        all++;
    }
    const double wanted = fmax(round((double)count * (double)all / (double)m->rows), 1);
    *found = 0;
    for (stratum *c = s->list.items; c < s->list.items + s->list.count; c++) {
        so_far += c->bundles;
        const size_t due = (size_t)round(wanted * (double)so_far / (double)all);
        *found += c->wanted = MIN(due - *found, c->bundles - 1);
    }
    return STATUS_OK;
}

/* Each bundle in turn is taken with the probability that makes all subsets equally likely. */
status choose_rows(const matrix *m, stream_name name, size_t count, bool by_class, bool *chosen,
                   size_t *found)
{
    SCOPED(free_strata) strata s = {0};
    TRY(apportion(&s, m, count, by_class, found));
    *found = 0;
    for (size_t row = 0; s.list.items && row < m->rows; row++) {
        if (first_of_bundle(m, row) == row) {
            stratum *c = &s.list.items[index_find(&s.by_class, class_of(m, row, by_class))];
            chosen[row] = random_below(name, row, c->bundles--) < c->wanted;
            c->wanted -= chosen[row];
        }
        *found += chosen[row] = chosen[first_of_bundle(m, row)];
    }
    return STATUS_OK;
}

status count_rows(const matrix *m, size_t count, bool by_class, size_t *found)
{
    SCOPED(free_strata) strata s = {0};
    TRY(apportion(&s, m, count, by_class, found));
    *found = *found && m->has_bundles ? count : *found;
    return STATUS_OK;
}

status choose_test_rows(const matrix *table, const table_recipe *r, bool *is_test, size_t *found)
{
    return choose_rows(table, (stream_name){r->seed, PURPOSE_HOLDOUT, 0, 0}, r->test_rows,
                       r->stratify, is_test, found);
}

double rows_meant(double share_or_count, size_t rows)
{
    return share_or_count < 1 ? round(share_or_count * (double)rows) : share_or_count;
}

/* A training row's bundle begins among the training rows. */
static status copy_bundles(const matrix *table, const bool *is_test, matrix *part)
{
    SCOPED(free_pointer) size_t *place = NULL;
    TRY(ALLOCATE(place, table->rows));
    for (size_t row = 0, next = 0; row < table->rows; row++)
        if (!is_test[row]) {
            place[row] = next;
            matrix_bundles(part)[next++] = (double)place[first_of_bundle(table, row)];
        }
    return STATUS_OK;
}

status recipe_apply(const table_recipe *r, const matrix *table, const bool *is_test, matrix *part)
{
    TRY(ALLOCATE(part->values, matrix_numbers(part)));
    prefer_huge_pages(part->values, part->rows * r->columns * sizeof *part->values);
    double *out = part->values;
    for (size_t row = 0; row < table->rows; row++) {
        if (is_test[row] != r->is_test)
            continue;
        for (size_t j = 0; j < r->columns; j++)
            *out++ = rule_value(&r->rules[j], table->values + row * table->columns);
        for (size_t k = 0; k < r->response_levels; k++)
            if (out[-1] == r->rules[r->columns + k].level) {
                out[-1] = (double)k;
                break;
            }
    }
    return part->has_bundles ? copy_bundles(table, is_test, part) : STATUS_OK;
}

status split_make(const matrix *table, matrix *part)
{
    SCOPED(free_pointer) bool *is_test = NULL;
    size_t found;
    TRY(ALLOCATE(is_test, table->rows));
    TRY(choose_test_rows(table, part->recipe, is_test, &found));
    return recipe_apply(part->recipe, table, is_test, part);
}
