#include "support.h"

#include "stats/tally.h"

enum { COUNT = 200, PARTS = 7 };

static tally_list new_tallies(size_t count)
{
    tally_list list;
    assert_ok(tallies_create(&list, FIRST_METRICS, count));
    return list;
}

static void add(const tally_list *list, size_t position, double value)
{
    double values[METRIC_COUNT];
    metrics_clear(values);
    values[METRIC_MSE] = values[METRIC_MSPE] = value;
    values[METRIC_BIAS] = -value;
    tallies_add(list, position, values);
}

TEST(order_and_grouping_change_no_bit)
{
    uint64_t counter = 0;
    for (int trial = 0; trial < 300; trial++) {
        double values[COUNT];
        tally_list in_order = new_tallies(1), merged = new_tallies(1), parts = new_tallies(PARTS);
        for (size_t i = 0; i < COUNT; i++)
            add(&in_order, 0, values[i] = pow(10, next_between(&counter, -trial, trial)));
        for (size_t i = COUNT; i--;)
            add(&parts, next_below(&counter, PARTS), values[i]);
        for (size_t i = 0; i < PARTS; i++)
            tally_merge(tally_at(&merged, 0), tally_at(&parts, i));
        assert_memory_equal(merged.bytes, in_order.bytes, tally_bytes(FIRST_METRICS));
        tallies_free(&in_order);
        tallies_free(&merged);
        tallies_free(&parts);
    }
}

TEST(statistics_neither_overflow_nor_cancel)
{
    const double scales[] = {0x1p-900, 1, 0x1p900}, centre = 0x1p40;
    for (size_t i = 0; i < COUNT_OF(scales); i++) {
        tally_list t = new_tallies(1);
        for (int step = -2; step <= 2; step++)
            add(&t, 0, scales[i] * (centre + step));
        const statistics s = tally_statistics(tally_at(&t, 0), METRIC_MSE);
        assert_close(s.of[STAT_MEAN], scales[i] * centre, 0);
        assert_close(s.of[STAT_SD], scales[i] * sqrt(2.5), 1e-8);
        assert_close(s.of[STAT_GEOMEAN], s.of[STAT_MEAN], 1e-12);
        assert_close(tally_statistics(tally_at(&t, 0), METRIC_BIAS).of[STAT_MEAN], -s.of[STAT_MEAN],
                     0);
        tallies_free(&t);
    }
}

TEST(a_diverged_replicate_is_counted_as_infinite)
{
    tally_list t = new_tallies(1);
    add(&t, 0, 1);
    add(&t, 0, NAN);
    add(&t, 0, 4);
    const statistics s = tally_statistics(tally_at(&t, 0), METRIC_MSE);
    assert_true(tally_at(&t, 0)->replicates == 3 && tally_at(&t, 0)->diverged == 1);
    assert_true(isinf(s.of[STAT_MEAN]) && s.of[STAT_MIN] == 1 && isinf(s.of[STAT_MAX]));
    tallies_free(&t);
}

int run_tally_tests(void)
{
    const struct CMUnitTest tallies[] = {
        cmocka_unit_test(order_and_grouping_change_no_bit),
        cmocka_unit_test(statistics_neither_overflow_nor_cancel),
        cmocka_unit_test(a_diverged_replicate_is_counted_as_infinite),
    };
    return cmocka_run_group_tests(tallies, NULL, NULL);
}
