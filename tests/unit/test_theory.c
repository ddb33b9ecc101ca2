#include "support.h"

#include "theory/linear/linear.h"
#include "theory/linear/solver/closure.h"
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
                "method: fgd, design: sphere, theta_star: unit, d: %d, n: %.0f, step_scale: 1, "
                "step_offset: %.0f",
                d, n, offset);
    long double mse = 1;
    for (uint64_t k = 1; k <= (uint64_t)n; k++) {
        const long double alpha = 1 / (offset + (long double)k), b = alpha * alpha * d * (d + 2);
        mse += mse * (b - 2 * alpha) + b;
    }
    const prediction p = predict_last(&j);
    assert_close(p.mean[METRIC_MSE], (double)mse, 1e-7);
    assert_close(p.mean[METRIC_BIAS], offset / (offset + n), 1e-7);
    assert_true(p.mse_sd > 0 && p.mse_sd < 3 * p.mean[METRIC_MSE] / sqrt(d));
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
        open_config(&j,
                    "method: fgd, design: gaussian, theta_star: unit, repeats: d, d: %d, n: 1e8, "
                    "step_rule: auto",
                    d);
        const prediction p = predict_last(&j);
        assert_close(p.mse_sd / p.mean[METRIC_MSE], sqrt(2.0 / d), 1e-3);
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
        assert_true(p.note >= NOTE_STEEP ? isnan(p.mean[METRIC_MSE])
                                         : p.mean[METRIC_MSE] > 0 && p.mean[METRIC_MSPE] > 0 &&
                                               !isnan(p.mean[METRIC_BIAS]));
        assert_true(i / 12 % 2 || p.mse_sd > 0);
        overflows += isinf(p.mean[METRIC_MSE]) != 0;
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
            assert_true(p[k].mean[METRIC_MSE] <= p[k].mse_bound &&
                        p[k].mean[METRIC_MSPE] <= p[k].mspe_bound);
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
        assert_true(alone.mean[METRIC_MSE] == all[i / 2].mean[METRIC_MSE] &&
                    alone.mean[METRIC_BIAS] == all[i / 2].mean[METRIC_BIAS]);
        job_free(&j);
    }
}

static closure *open_closure(arena *pool, const config *c, const problem *p)
{
    closure *self;
    assert_ok(closure_for_design(&self, (closure){.config = c, .problem = p, .pool = pool}));
    return self;
}

TEST(the_closure_agrees_with_the_isotropic_theory)
{
    for (size_t i = 0; i < 12; i++) {
        job j;
        problem p;
        arena pool = {0};
        prediction exact = no_prediction(), general = no_prediction();
        const config *c = open_config(&j, "method: %s, design: %s, d: 12, repeats: 7, n: 1e8",
                                      method_names[i % 3], design_names[i / 3]);
        assert_ok(problem_open(&p, j.shared, c));
        assert_ok(predict_isotropic(c, &p, &c->n, 1, &exact));
        assert_ok(evolve(open_closure(&pool, c, &p), &c->n, 1, &general));
        assert_close(general.mean[METRIC_MSE], exact.mean[METRIC_MSE], 1e-7);
        assert_close(general.mean[METRIC_BIAS], exact.mean[METRIC_BIAS], 1e-7);
        arena_free(&pool);
        problem_close(&p);
        job_free(&j);
    }
}

/* Gaussian SGD has short coefficients, and is summed here step by step in long double. */
TEST(accuracy_holds_at_1e8_samples_and_a_condition_number_of_1e12)
{
    job j;
    problem p;
    const config *c = open_config(&j, "method: sgd, design: gaussian, d: 2, factor: decay, decay: "
                                      "40, n: 1e8, step_scale: 1e6, step_offset: 2e6");
    assert_ok(problem_open(&p, j.shared, c));
    const long double small = 0x1p-40L;
    long double first = powl(p.initial_error[0], 2), second = powl(p.initial_error[1], 2);
    for (uint64_t k = 1; k <= c->n; k++) {
        const long double alpha = 1e6L / (2e6L + (long double)k), r = 1 + first + small * second;
        first += alpha * (alpha * (r + 2 * first) - 2 * first);
        second += alpha * small * (alpha * (r + 2 * small * second) - 2 * second);
    }
    problem_close(&p);
    const prediction last = predict_last(&j);
    assert_close(last.mean[METRIC_MSE], (double)(first + second), 1e-7);
    assert_close(last.mean[METRIC_MSPE], (double)(first + small * second), 1e-7);
}

int run_theory_tests(void)
{
    const struct CMUnitTest theory[] = {
        cmocka_unit_test(accuracy_holds_at_1e8_samples_and_10000_dimensions),
        cmocka_unit_test(the_spread_tends_to_that_of_a_chi_square),
        cmocka_unit_test(overflow_is_infinite_and_never_nan),
        cmocka_unit_test(the_exact_value_never_exceeds_a_bound),
        cmocka_unit_test(a_prediction_does_not_depend_on_the_other_steps),
        cmocka_unit_test(the_closure_agrees_with_the_isotropic_theory),
        cmocka_unit_test(accuracy_holds_at_1e8_samples_and_a_condition_number_of_1e12),
    };
    return cmocka_run_group_tests(theory, NULL, NULL);
}
