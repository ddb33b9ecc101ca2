/* However a product is tiled, each of its sums has the bits of a plain loop in the stated order. */
#include "support.h"

enum { SHAPES = 200, SINGLE_BLOCK = 128 };

static double term_of_b(const product *p, size_t t, size_t j)
{
    return p->b[p->b_column ? j * p->b_column + t : t * p->b_term + j];
}

static double in_one_chain(const product *p, size_t r, size_t j, double before)
{
    double sum = p->mode == PRODUCT_CONTINUES ? before : 0;
    for (size_t t = 0; t < p->terms; t++) {
        const double a = p->a[r * p->a_row + t * p->a_term], b = term_of_b(p, t, j);
        sum = fma(a, b, sum);
    }
    return p->mode == PRODUCT_ADDS ? fma(p->scale, sum, before) : sum;
}

static double in_eight_chains(const product *p, size_t r, size_t j)
{
    double s[LANES] = {0};
    for (size_t t = 0; t < p->terms; t++)
        s[t % LANES] = fma(p->a[r * p->a_row + t], term_of_b(p, t, j), s[t % LANES]);
    return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
}

static double in_single_blocks(const product *p, size_t r, size_t j, double before)
{
    double total = p->mode == PRODUCT_SETS ? 0 : before;
    for (size_t first = 0; first < p->terms; first += SINGLE_BLOCK) {
        float sum = 0;
        for (size_t t = first; t < MIN(first + SINGLE_BLOCK, p->terms); t++)
            sum = fmaf((float)p->a[r * p->a_row + t * p->a_term], (float)term_of_b(p, t, j), sum);
        total = fma(p->mode == PRODUCT_ADDS ? p->scale : 1, sum, total);
    }
    return total;
}

/* Its padding holds zeros, and a vector's room follows it. */
static double *random_matrix(arena *pool, uint64_t *counter, size_t rows, size_t columns,
                             size_t stride)
{
    double *values;
    assert_ok(arena_doubles(pool, &values, rows * stride + LANES));
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < columns; j++)
            values[i * stride + j] = next_between(counter, -1, 1);
    return values;
}

/* Each size is sometimes long enough to pass the edge of a block. */
static product random_product(arena *pool, uint64_t *counter, bool has_transposed_b)
{
    const size_t long_side = next_below(counter, 3);
    product p = {.rows = 1 + next_below(counter, long_side == 0 ? 300 : 24),
                 .columns = 1 + next_below(counter, long_side == 1 ? 150 : 20),
                 .terms = 1 + next_below(counter, long_side == 1 ? 20 : 900),
                 .is_single = next_below(counter, 3) == 0,
                 .scale = 0.3};
    const bool has_transposed_a = !has_transposed_b && next_below(counter, 2);
    p.a_row = has_transposed_a ? 1 : in_lanes(p.terms);
    p.a_term = has_transposed_a ? in_lanes(p.rows) : 1;
    p.a = has_transposed_a ? random_matrix(pool, counter, p.terms, p.rows, p.a_term)
                           : random_matrix(pool, counter, p.rows, p.terms, p.a_row);
    if (has_transposed_b) {
        p.b_column = p.terms;
        p.b = random_matrix(pool, counter, p.columns, p.terms, p.b_column);
    } else {
        p.b_term = in_lanes(p.columns);
        p.b = random_matrix(pool, counter, p.terms, p.columns, p.b_term);
        p.mode = next_below(counter, 2) ? PRODUCT_ADDS : PRODUCT_SETS;
    }
    p.c_row = has_transposed_b || next_below(counter, 2) ? in_lanes(p.columns) : p.columns;
    p.c = random_matrix(pool, counter, p.rows, p.columns, p.c_row);
    return p;
}

static void check_products(const kernel_table *kernels)
{
    uint64_t counter = 0;
    for (int shape = 0; shape < SHAPES; shape++) {
        arena pool = {0};
        const product p = random_product(&pool, &counter, shape % 2);
        double *expected;
        assert_ok(arena_doubles(&pool, &expected, p.rows * p.c_row));
        for (size_t r = 0; r < p.rows; r++)
            for (size_t j = 0, at = r * p.c_row; j < p.columns; j++, at++)
                expected[at] = p.is_single  ? in_single_blocks(&p, r, j, p.c[at])
                               : p.b_column ? in_eight_chains(&p, r, j)
                                            : in_one_chain(&p, r, j, p.c[at]);
        kernels->multiply(&p);
        if (memcmp((const char *)p.c, expected, p.rows * p.c_row * sizeof *expected) != 0)
            fail_msg("%s, shape %d: %zu by %zu by %zu", kernels->name, shape, p.rows, p.columns,
                     p.terms);
        arena_free(&pool);
    }
}

TEST(every_table_sums_a_product_in_the_stated_order)
{
    for (const char *const *isa = isa_names; *isa; isa++) {
        const kernel_table *kernels;
        if (kernels_select(*isa, &kernels) == STATUS_OK)
            check_products(kernels);
    }
}

int run_product_tests(void)
{
    const struct CMUnitTest products[] = {
        cmocka_unit_test(every_table_sums_a_product_in_the_stated_order),
    };
    return cmocka_run_group_tests(products, NULL, NULL);
}
