#include "support.h"

#include "theory/moments.h"
#include "theory/predict.h"

static prediction predict_last(job *j)
{
    const point *p = j->points.items;
    prediction out;
    assert_ok(predict(j->shared, &p->config, p->steps, 1, &out));
    job_free(j);
    return out;
}

/* On the sphere with one repeat, M' = A M + B has short coefficients, and is summed here step by
 * step in long double. */
static void check_against_plain_recursion(int d, double n, double offset)
{
    job j;
    open_config(&j,
                "method: fgd, design: sphere, theta_star: unit, d: %d, n: %.0f, step_offset: %.0f",
                d, n, offset);
    long double mse = 1;
    for (uint64_t k = 1; k <= (uint64_t)n; k++) {
        const long double alpha = 1 / (offset + (long double)k), b = alpha * alpha * d * (d + 2);
        mse += mse * (b - 2 * alpha) + b;
    }
    const prediction p = predict_last(&j);
    assert_close(p.mse, (double)mse, 1e-7);
    assert_close(p.bias, offset / (offset + n), 1e-7);
    assert_true(p.mse_sd > 0 && p.mse_sd < 3 * p.mse / sqrt(d));
}

TEST(accuracy_holds_at_1e8_samples_and_10000_dimensions)
{
    check_against_plain_recursion(30, 1e8, 900);
    check_against_plain_recursion(10000, 1e8, 1e8);
    check_against_plain_recursion(10000, 1000, 1e8);
}

/* Late on, the error is Gaussian with equal variances, so the mse is a chi-square. */
TEST(the_spread_tends_to_that_of_a_chi_square)
{
    for (int d = 10; d <= 10000; d *= 10) {
        job j;
        open_config(
            &j, "method: fgd, design: gaussian, theta_star: unit, repeats: d, d: %d, n: 1e8", d);
        const prediction p = predict_last(&j);
        assert_close(p.mse_sd / p.mse, sqrt(2.0 / d), 1e-3);
    }
}

TEST(overflow_is_infinite_and_never_nan)
{
    uint64_t counter = 0;
    int overflows = 0;
    for (size_t i = 0; i < 96; i++) {
        job j;
        open_config(&j,
                    "method: %s, design: %s, factor: %s, d: 20, n: 1e5, repeats: %zu, step_power: "
                    "%d, step_offset: 0, step_scale: %g",
                    method_names[i % 3], design_names[i / 3 % 4], i / 12 % 2 ? "decay" : "identity",
                    1 + i % 7 * 9, i >= 48, pow(10, next_between(&counter, 0, i % 5 ? 3 : 90)));
        const prediction p = predict_last(&j);
        assert_true(p.mse > 0 && p.mspe > 0 && !isnan(p.bias));
        assert_true(p.kind != THEORY_EXACT || p.mse_sd > 0);
        overflows += isinf(p.mse) != 0;
    }
    assert_true(overflows > 48);
}

TEST(the_exact_value_never_exceeds_a_bound)
{
    const char *const designs[] = {"uniform", "rademacher", "sphere"};
    const uint64_t steps[] = {1, 2, 10, 100, 1000, 10000, 1000000, 100000000};
    uint64_t counter = 0;
    for (size_t i = 0; i < 300; i++) {
        job j;
        const size_t d = 1 + next_below(&counter, 60), repeats = 1 + next_below(&counter, 100);
        config c = *open_config(&j,
                                "method: %s, design: %s, step_rule: theorem, n: 1e8, d: %zu, "
                                "repeats: %zu, noise_sd: %g",
                                method_names[1 + i % 2], designs[i % 3], d, repeats,
                                i % 5 ? next_between(&counter, 0, 30) : 0);
        const double larger = i % 4 < 2 ? 1 : next_between(&counter, 1, 4);
        c.step_scale *= larger;
        c.step_offset *= larger * larger;
        prediction p[COUNT_OF(steps)];
        assert_ok(predict(j.shared, &c, steps, COUNT_OF(steps), p));
        for (size_t k = 0; k < COUNT_OF(steps); k++)
            assert_true(p[k].mse <= p[k].mse_bound && p[k].mspe <= p[k].mspe_bound);
        c.step_offset = 0.99 * j.points.items->config.step_offset;
        assert_ok(predict(j.shared, &c, steps, 1, p));
        assert_true(isnan(p->mse_bound) && isnan(p->mspe_bound));
        job_free(&j);
    }
}

TEST(a_prediction_does_not_depend_on_the_other_steps)
{
    const uint64_t steps[] = {3, 64, 65, 777, 50000, 1234567};
    for (size_t i = 0; i < 2 * COUNT_OF(steps); i++) {
        job j;
        const config *c = open_config(&j, "method: afgd, d: 9, repeats: 4, n: 1e7, factor: %s",
                                      i % 2 ? "decay" : "identity");
        prediction all[COUNT_OF(steps)], alone;
        assert_ok(predict(j.shared, c, steps, COUNT_OF(steps), all));
        assert_ok(predict(j.shared, c, steps + i / 2, 1, &alone));
        assert_true(alone.mse == all[i / 2].mse && alone.bias == all[i / 2].bias);
        job_free(&j);
    }
}

TEST(the_approximation_is_exact_for_one_repeat_on_gaussian_inputs)
{
    for (size_t method = 0; method < 2; method++) {
        job j;
        problem p;
        prediction exact = NO_PREDICTION, approximate = NO_PREDICTION;
        const config *c =
            open_config(&j, "method: %s, design: gaussian, d: 12, n: 1e5", method_names[method]);
        assert_ok(problem_open(&p, j.shared, c));
        assert_ok(predict_isotropic(c, &p, &c->n, 1, &exact));
        assert_ok(predict_anisotropic(c, &p, &c->n, 1, &approximate));
        assert_close(approximate.mse, exact.mse, 1e-6);
        problem_close(&p);
        job_free(&j);
    }
}

int run_theory_tests(void)
{
    const struct CMUnitTest theory[] = {
        cmocka_unit_test(accuracy_holds_at_1e8_samples_and_10000_dimensions),
        cmocka_unit_test(the_spread_tends_to_that_of_a_chi_square),
        cmocka_unit_test(overflow_is_infinite_and_never_nan),
        cmocka_unit_test(the_exact_value_never_exceeds_a_bound),
        cmocka_unit_test(a_prediction_does_not_depend_on_the_other_steps),
        cmocka_unit_test(the_approximation_is_exact_for_one_repeat_on_gaussian_inputs),
    };
    return cmocka_run_group_tests(theory, NULL, NULL);
}
