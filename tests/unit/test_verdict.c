#include "support.h"

#include "stats/student.h"
#include "stats/verdict.h"

static const prediction exact = {THEORY_EXACT,           .mean[METRIC_MSE] = 1,    .mse_sd = 0.5,
                                 .mean[METRIC_MSPE] = 1, .mean[METRIC_BIAS] = 0.2, .bias_sd = 0.1,
                                 .mse_bound = NAN,       .mspe_bound = NAN};

/* Of 100 replicates after 1000 steps, with the shape of a chi-square. */
static observation observed(double mean, double sd, const prediction *p)
{
    const sample error = {100, mean, sd, 0.3 * mean, 2.5 * mean, 0.92 * mean, NAN, 1000};
    observation o = {0, {error, error, {100, 0.2, 0.1, NAN, NAN, NAN, NAN, 1000}}};
    observation_learn(&o, p);
    return o;
}

static verdict verdict_of(observation o, prediction p)
{
    return judge(&o, &p, 4).worst.verdict;
}

/* The values are SciPy's. */
TEST(students_quantile_is_right_near_and_far)
{
    static const double cases[][3] = {
        {1.96, 1, 12.707279}, {1.96, 7, 2.36468149}, {1.96, 999, 1.96237759}, {4, 2, 125.641127},
        {6, 4, 234.819019},   {6, 99, 6.60840036},   {5, 1000, 5.03268452}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_true(fabs(student_quantile(cases[i][0], cases[i][1]) / cases[i][2] - 1) < 2e-6);
}

TEST(the_threshold_is_bonferronis_and_at_least_four)
{
    assert_close(failure_threshold(1), 4, 1e-9);
    assert_close(failure_threshold(1000), 4.891638, 1e-6);
}

TEST(z_uses_the_larger_of_the_two_spreads)
{
    observation o = observed(1.1, 0.4, &exact);
    assert_close(judge(&o, &exact, 4).worst.z, 2, 1e-12);
    assert_int_equal(verdict_of(o, exact), VERDICT_PASS);
    o.of[METRIC_MSE].sd = 2;
    assert_close(judge(&o, &exact, 4).worst.z, 0.5, 1e-12);
    assert_close(judge(&o, &exact, 4).worst.se, 0.2, 1e-12);
}

TEST(the_mean_the_bias_and_a_bound_can_each_fail)
{
    assert_int_equal(verdict_of(observed(0.6, 0.3, &exact), exact), VERDICT_FAIL);
    observation o = observed(1.1, 0.4, &exact);
    o.of[METRIC_MSPE].mean = 2;
    assert_int_equal(verdict_of(o, exact), VERDICT_FAIL);
    o = observed(1.1, 0.4, &exact);
    o.of[METRIC_BIAS].mean = 0.25;
    assert_int_equal(verdict_of(o, exact), VERDICT_FAIL);

    prediction bound = no_prediction();
    o = observed(1.1, 0.4, &bound);
    assert_int_equal(verdict_of(o, bound), VERDICT_NONE);
    bound.mspe_bound = 1;
    assert_int_equal(verdict_of(o, bound), VERDICT_PASS);
    bound.mspe_bound = 0.9;
    assert_int_equal(verdict_of(o, bound), VERDICT_FAIL);
}

TEST(a_prediction_fails_from_its_resolution_on_however_far_off_it_is)
{
    prediction p = exact;
    p.mse_sd = p.bias_sd = NAN;
    const observation o = observed(1, 0.4, &p);
    const double resolution = judge(&o, &p, 4).worst.resolution;
    p.mean[METRIC_MSE] = 1 + 0.99 * resolution;
    assert_int_equal(verdict_of(o, p), VERDICT_PASS);
    for (int power = 0; power < 30; power++) {
        p.mean[METRIC_MSE] = (1 + 1.01 * resolution) * pow(3, power);
        assert_int_equal(verdict_of(o, p), VERDICT_FAIL);
        p.mean[METRIC_MSE] = (1 - resolution) / pow(3, power);
        assert_int_equal(verdict_of(o, p), VERDICT_FAIL);
    }
}

TEST(too_little_evidence_is_inconclusive)
{
    observation o = observed(50, 0.4, &exact);
    o.diverged = 1;
    assert_int_equal(verdict_of(o, exact), VERDICT_INCONCLUSIVE);
    o.diverged = 0;
    o.of[METRIC_MSE].count = o.of[METRIC_MSPE].count = o.of[METRIC_BIAS].count = 4;
    assert_int_equal(verdict_of(o, exact), VERDICT_INCONCLUSIVE);
    prediction wide = exact;
    wide.mse_sd = 5;
    o = observed(1.1, 0.4, &wide);
    assert_int_equal(verdict_of(o, wide), VERDICT_INCONCLUSIVE);
    assert_close(judge(&o, &wide, 4).worst.replicates_needed, 400, 0);
}

int run_verdict_tests(void)
{
    const struct CMUnitTest verdicts[] = {
        cmocka_unit_test(students_quantile_is_right_near_and_far),
        cmocka_unit_test(the_threshold_is_bonferronis_and_at_least_four),
        cmocka_unit_test(z_uses_the_larger_of_the_two_spreads),
        cmocka_unit_test(the_mean_the_bias_and_a_bound_can_each_fail),
        cmocka_unit_test(a_prediction_fails_from_its_resolution_on_however_far_off_it_is),
        cmocka_unit_test(too_little_evidence_is_inconclusive),
    };
    return cmocka_run_group_tests(verdicts, NULL, NULL);
}
