/* Which rows must stay on one side of a split: those of one group, and copies.
 *
 * Rows with equal inputs are not copies where inputs are bound to recur, as among a few categories.
 * Holding all such rows out would test the model on kinds of rows that it has never seen. */
#include "input/reading.h"

enum { FEWEST_KINDS = 20 };  /* an input that one row in so many has is a category */
enum { BEYOND_CHANCE = 10 }; /* times as many equal pairs as independent columns would give */

typedef struct {
    const matrix *table;
    size_t *twin;  /* [rows], the first row with the same inputs */
    size_t *twins; /* [rows], how many rows have this one as their twin */
    size_t *first; /* [rows], a row of the same bundle that is no later */
    hash_index seen;
} bundling;

/* Four sums keep a large table from waiting on one chain of hashes. */
static uint64_t hash_inputs(const double *x, size_t count)
{
    double sums[4] = {0};
    for (size_t j = 0; j < count; j++)
        sums[j % 4] += x[j] * (double)(j * 2654435761U % 1000003 + 1);
    return hash_bytes(0, (const char *)sums, sizeof sums);
}

/* `pairs` gets the number of pairs of rows with equal inputs. */
static status find_twins(bundling *b, double *pairs)
{
    const matrix *m = b->table;
    *pairs = 0;
    for (size_t row = 0, twin; row < m->rows; row++) {
        const double *x = m->values + row * m->columns;
        uint64_t key = hash_inputs(x, matrix_inputs(m));
        while ((twin = index_find(&b->seen, key)) != NOT_FOUND &&
               memcmp(x, m->values + twin * m->columns, matrix_inputs(m) * sizeof *x) != 0)
            key = hash_bytes(key, (const char *)x, matrix_inputs(m) * sizeof *x);
        if (twin == NOT_FOUND)
            TRY(index_set(&b->seen, key, twin = row));
        *pairs += (double)b->twins[b->twin[row] = twin]++;
    }
    return STATUS_OK;
}

static status exceed_chance(bundling *b, double pairs, bool *exceed)
{
    const matrix *m = b->table;
    const double all_pairs = (double)m->rows * (double)(m->rows - 1) / 2;
    double by_chance = all_pairs;
    for (size_t j = 0; j < matrix_inputs(m) && pairs <= BEYOND_CHANCE * by_chance; j++) {
        double alike = 0;
        index_free(&b->seen);
        for (size_t row = 0; row < m->rows; row++) {
            const uint64_t key = hash_double(0, m->values[row * m->columns + j]);
            const size_t known = index_find(&b->seen, key), count = known == NOT_FOUND ? 0 : known;
            alike += (double)count;
            TRY(index_set(&b->seen, key, count + 1));
        }
        by_chance *= alike / all_pairs;
    }
    *exceed = pairs > BEYOND_CHANCE * by_chance;
    return STATUS_OK;
}

static size_t first_of(bundling *b, size_t row)
{
    while (b->first[row] != row)
        row = b->first[row] = b->first[b->first[row]];
    return row;
}

static void join(bundling *b, size_t row, size_t other)
{
    const size_t one = first_of(b, row), two = first_of(b, other);
    b->first[MAX(one, two)] = MIN(one, two);
}

static status join_all(bundling *b, reading *r)
{
    const size_t rows = b->table->rows;
    double pairs;
    bool are_copies = false;
    size_t copies = 0, tested_copies = 0;
    TRY(find_twins(b, &pairs));
    if (pairs > 0)
        TRY(exceed_chance(b, pairs, &are_copies));
    for (size_t row = 0; row < rows; row++) {
        const size_t twin = b->twin[row];
        const bool is_copy = are_copies && twin != row &&
                             (b->twins[twin] == 2 || FEWEST_KINDS * b->twins[twin] <= rows);
        b->first[row] = is_copy ? twin : row;
        copies += is_copy;
        tested_copies += is_copy && row >= rows - r->test_rows && twin < rows - r->test_rows;
    }
    if (tested_copies > 2 && 10 * tested_copies >= r->test_rows)
        buffer_printf(r->warnings,
                      "%s: %zu of the %zu test rows are copies of training rows, so the test "
                      "flatters. Take them out of test_data\n",
                      r->path, tested_copies, r->test_rows);
    else if (copies)
        buffer_printf(&r->remarks, "; a split keeps %zu cop%s with the original", copies,
                      copies == 1 ? "y" : "ies");

    index_free(&b->seen);
    for (size_t row = 0; row < r->group_of_row.count; row++)
        if (index_find(&b->seen, r->group_of_row.items[row]) == NOT_FOUND)
            TRY(index_set(&b->seen, r->group_of_row.items[row], row));
        else
            join(b, row, index_find(&b->seen, r->group_of_row.items[row]));
    if (b->seen.count)
        buffer_printf(&r->remarks, "; %zu group%s", COUNTED(b->seen.count));
    r->table.has_groups = b->seen.count;
    r->table.has_bundles = copies || b->seen.count;
    return STATUS_OK;
}

static status append_bundles(bundling *b, reading *r)
{
    TRY(RESERVE(r->values, r->values.count + r->table.rows));
    r->table.values = r->values.items;
    for (size_t row = 0; row < r->table.rows; row++)
        matrix_bundles(&r->table)[row] = (double)first_of(b, row);
    return STATUS_OK;
}

status find_bundles(reading *r)
{
    SCOPED(free_pointer) size_t *room = NULL;
    const size_t rows = r->table.rows;
    TRY(ALLOCATE(room, 3 * rows));
    bundling b = {&r->table, room, room + rows, .first = room + 2 * rows};
    status result = join_all(&b, r);
    if (result == STATUS_OK && r->table.has_bundles)
        result = append_bundles(&b, r);
    index_free(&b.seen);
    return result;
}
