#include "support.h"

#include "stats/tally.h"

enum { COUNT = 200, PARTS = 7 };

static void add(tally *t, double value)
{
    tally_add(t, (double[METRIC_COUNT]){value, value, -value});
}

TEST(order_and_grouping_change_no_bit)
{
    uint64_t counter = 0;
    for (int trial = 0; trial < 300; trial++) {
        double values[COUNT];
        tally in_order = {0}, merged = {0}, parts[PARTS] = {{0}};
        for (size_t i = 0; i < COUNT; i++)
            add(&in_order, values[i] = pow(10, next_between(&counter, -trial, trial)));
        for (size_t i = COUNT; i--;)
            add(&parts[next_below(&counter, PARTS)], values[i]);
        for (size_t i = 0; i < PARTS; i++)
            tally_merge(&merged, &parts[i]);
        assert_memory_equal(&merged, &in_order, sizeof merged);
    }
}

TEST(statistics_neither_overflow_nor_cancel)
{
    const double scales[] = {0x1p-900, 1, 0x1p900}, centre = 0x1p40;
    for (size_t i = 0; i < COUNT_OF(scales); i++) {
        tally t = {0};
        for (int step = -2; step <= 2; step++)
            add(&t, scales[i] * (centre + step));
        const statistics s = tally_statistics(&t, METRIC_MSE);
        assert_close(s.mean, scales[i] * centre, 0);
        assert_close(s.sd, scales[i] * sqrt(2.5), 1e-8);
        assert_close(s.geomean, s.mean, 1e-12);
        assert_close(tally_statistics(&t, METRIC_BIAS).mean, -s.mean, 0);
    }
}

TEST(a_diverged_replicate_is_counted_and_left_out)
{
    tally t = {0};
    add(&t, 1);
    add(&t, NAN);
    add(&t, 4);
    const statistics s = tally_statistics(&t, METRIC_MSE);
    assert_true(t.replicates == 3 && tally_diverged(&t) == 1);
    assert_true(s.mean == 2.5 && s.least == 1 && s.most == 4);
    assert_close(s.se, 1.5, 1e-15);
}

int run_tally_tests(void)
{
    const struct CMUnitTest tallies[] = {
        cmocka_unit_test(order_and_grouping_change_no_bit),
        cmocka_unit_test(statistics_neither_overflow_nor_cancel),
        cmocka_unit_test(a_diverged_replicate_is_counted_and_left_out),
    };
    return cmocka_run_group_tests(tallies, NULL, NULL);
}
