#include "support.h"

#include "config/ids.h"
#include "sim/engine.h"
#include "theory/predict.h"

enum { WIDEST = 64, REPLICATE = 3 };

static void simulate(const job *j, const kernel_table *kernels, double metrics[METRIC_COUNT])
{
    const config *c = &j->points.items->config;
    simulation *sim = NULL;
    assert_ok(simulation_create(&sim, j->shared, c, kernels));
    simulation_start(sim, REPLICATE);
    assert_ok(simulation_advance(sim, config_steps(c)));
    assert_ok(simulation_measure(sim, metrics));
    simulation_destroy(sim);
}

static double dot(const double *a, const double *b, size_t d)
{
    double sum = 0;
    for (size_t i = 0; i < d; i++)
        sum += a[i] * b[i];
    return sum;
}

/* The paper's updates as they are printed. Returns the multiple of xi (or of x) to add. */
static double literal_step(const config *c, const double *theta, const double *x, double y,
                           const double *xi)
{
    const double rho = y - dot(x, theta, c->d), slope = dot(x, xi, c->d),
                 shifted = rho - c->smoothing * slope;
    switch (method_of(c)->law) {
    case REPEAT_PROJECTED:
        return rho * slope;
    case REPEAT_SIGNED:
        return rho * copysign(sqrt(dot(x, x, c->d)), slope);
    case REPEAT_SMOOTHED:
        return -(shifted * shifted - rho * rho) / 2 / c->smoothing;
    default:
        return rho;
    }
}

/* On the simulator's own random numbers; X is uniform and theta_0 is zero. */
static double reference_mse(const config *c, const double *truth)
{
    alignas(64) double x[WIDEST], xi[WIDEST], noise[DRAW], theta[WIDEST] = {0},
                                                           gradient[WIDEST] = {0};
    stream inputs, noises, directions;
    stream_open(&directions, (stream_name){c->seed, PURPOSE_DIRECTIONS, c->d, REPLICATE});
    for (uint64_t k = 0; k < config_steps(c); k++) {
        const uint64_t i = k % c->n, epoch = k / c->n;
        if (!i) {
            stream_open(&inputs, (stream_name){c->seed, PURPOSE_INPUTS, c->d, REPLICATE});
            stream_open(&noises, (stream_name){c->seed, PURPOSE_NOISE, c->d, REPLICATE});
        }
        if (i % DRAW == 0)
            best_kernels()->draw(&noises, LAW_NORMAL, c->noise_sd, noise, DRAW);
        best_kernels()->draw(&inputs, LAW_UNIFORM, 1, x, padded(c->d));
        const bool full = has_trait(c, TRAIT_FULL_BATCH);
        const double y = dot(x, truth, c->d) + noise[i % DRAW];
        const double alpha =
            c->step_scale /
            (c->repeats * pow(c->step_offset + (double)(1 + (full ? epoch : k)), c->step_power));
        for (uint32_t r = 0; r < c->repeats; r++) {
            best_kernels()->draw(&directions, LAW_NORMAL, 1, xi, padded(c->d));
            const double size = alpha * literal_step(c, theta, x, y, xi);
            for (size_t j = 0; j < c->d; j++)
                (full ? gradient : theta)[j] += size * (draws_directions(c) ? xi : x)[j];
        }
        for (size_t j = 0; full && i + 1 == c->n && j < c->d; j++) {
            theta[j] += gradient[j] / (double)c->n;
            gradient[j] = 0;
        }
    }
    for (size_t j = 0; j < c->d; j++)
        theta[j] -= truth[j];
    return dot(theta, theta, c->d);
}

TEST(the_direct_engine_is_the_literal_loop)
{
    const int dimensions[] = {1, 7, 32, 45};
    for (size_t i = 0; i < 40; i++) {
        job j;
        problem p;
        const config *c =
            open_config(&j,
                        "method: %s, engine: direct, d: %d, n: 75, repeats: 3, epochs: 2, "
                        "noise_sd: 0.5, smoothing: 1, %s",
                        method_names[i % 5], dimensions[i / 5 % 4],
                        i < 20 ? "step_rule: auto" : "step_power: 0.7, step_scale: 0.05");
        double metrics[METRIC_COUNT];
        simulate(&j, best_kernels(), metrics);
        assert_ok(problem_open(&p, j.shared, c));
        assert_close(metrics[METRIC_MSE], reference_mse(c, p.theta_star), 1e-10);
        problem_close(&p);
        job_free(&j);
    }
}

TEST(the_engines_coincide_for_sgd_and_for_one_repeat)
{
    const char *const cases[] = {"method: fgd", "method: afgd", "method: sgd, repeats: 5"};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        double metrics[2][METRIC_COUNT];
        for (size_t engine = 0; engine < 2; engine++) {
            job j;
            open_config(&j, "%s, d: 40, n: 500, engine: %s", cases[i], engine_names[engine]);
            simulate(&j, best_kernels(), metrics[engine]);
            job_free(&j);
        }
        assert_close(metrics[0][METRIC_MSE], metrics[1][METRIC_MSE], 1e-10);
    }
}

/* Any combination of the keys that go beyond the paper; those that would be refused are put right.
 */
static const config *any_extension(job *j, uint64_t *counter)
{
    const char *const online[] = {"sgd", "fgd", "afgd", "zo", "mfgd"};
    size_t pick[11];
    const size_t ends[] = {5, 3, 4, 2, 4, 2, 40, 150, 5, 100, 2};
    for (size_t i = 0; i < COUNT_OF(pick); i++)
        pick[i] = next_below(counter, ends[i]);
    const bool reduced = pick[1] == ENGINE_REDUCED;
    return open_config(
        j,
        "method: %s, engine: %s, link: %s, normalize: %s, select: %s, directions: %s, d: %zu, "
        "n: %zu, repeats: %zu, average_from: %zu, epochs: %zu, design: gaussian, overlap_0: 0.4, "
        "candidates: 3, theta_star: gaussian, factor: orthonormal, rank: d - 1, "
        "step_rule: auto",
        online[pick[0]], engine_names[pick[1]], keys[KEY_LINK].words[pick[2] * pick[10]],
        pick[3] ? "true" : "false",
        keys[KEY_SELECT].words[reduced ? 0 : pick[4] % (pick[0] ? 4 : 3)],
        keys[KEY_DIRECTIONS].words[pick[5] && pick[1] == ENGINE_DIRECT], 2 + pick[6], 1 + pick[7],
        1 + pick[8], pick[9] < 30 ? 0 : pick[9] - 29, reduced ? 1 : 1 + pick[5]);
}

static const config *any_config(job *j, uint64_t *counter)
{
    if (next_below(counter, 2))
        return any_extension(j, counter);
    size_t pick[9];
    const size_t ends[] = {6, 4, 4, 2, 3, 70, 300, 5, 3};
    for (size_t i = 0; i < COUNT_OF(pick); i++)
        pick[i] = next_below(counter, ends[i]);
    if (next_below(counter, 4) == 0)
        return open_config(
            j,
            "engine: reduced, method: %s, design: %s, factor: orthonormal, d: %zu, n: %zu, "
            "repeats: %zu, rank: ceil(d / %zu), step_offset: %zu * d^2, "
            "step_rule: auto",
            method_names[pick[0] % 4], pick[1] % 2 ? "gaussian" : "sphere", 1 + pick[5],
            1 + pick[6], 1 + 30 * pick[7], 1 + pick[8], 1 + 20 * pick[4]);

    return open_config(j,
                       "method: %s, design: %s, factor: %s, engine: %s, noise: %s, d: %zu, n: %zu, "
                       "repeats: %zu, epochs: %zu, rank: ceil(d / %d), step_rule: auto",
                       method_names[pick[0]], design_names[pick[1]], factor_names[pick[2]],
                       engine_names[pick[3]], noise_names[pick[4]], 1 + pick[5], 1 + pick[6],
                       1 + pick[7], 1 + pick[8], pick[2] ? 2 : 1);
}

static void compare_with_scalar(const char *isa)
{
    const kernel_table *scalar, *vector;
    assert_ok(kernels_select("scalar", &scalar));
    if (kernels_select(isa, &vector) != STATUS_OK) {
        skip();
        return;
    }
    assert_string_equal(vector->name, isa);
    assert_string_equal(scalar->name, "scalar");
    uint64_t counter = 0;
    for (int i = 0; i < 300; i++) {
        job j;
        double expected[METRIC_COUNT], metrics[METRIC_COUNT];
        any_config(&j, &counter);
        simulate(&j, scalar, expected);
        simulate(&j, vector, metrics);
        assert_memory_equal(metrics, expected, sizeof metrics);
        job_free(&j);
    }
}

TEST(avx2_gives_the_bits_of_scalar)
{
    compare_with_scalar("avx2");
}

TEST(avx512_gives_the_bits_of_scalar)
{
    compare_with_scalar("avx512");
}

static simulation *move_to_a_new_simulation(const job *j, simulation *old)
{
    simulation *sim = NULL;
    size_t count;
    assert_ok(simulation_create(&sim, j->shared, &j->points.items->config, best_kernels()));
    const double *saved = simulation_state(old, &count);
    memcpy(simulation_state(sim, &count), saved, count * sizeof *saved);
    simulation_resume(sim, REPLICATE, simulation_position(old));
    simulation_destroy(old);
    return sim;
}

TEST(pausing_measuring_and_restoring_leave_no_trace)
{
    uint64_t counter = 0;
    for (int i = 0; i < 1000; i++) {
        job j;
        const config *c = any_config(&j, &counter);
        double expected[METRIC_COUNT], metrics[METRIC_COUNT];
        simulate(&j, best_kernels(), expected);
        simulation *sim = NULL;
        assert_ok(simulation_create(&sim, j.shared, c, best_kernels()));
        simulation_start(sim, 0); /* an unfinished replicate must leave nothing behind either */
        assert_ok(simulation_advance(sim, c->n / 2));
        simulation_start(sim, REPLICATE);
        for (uint64_t step = 0; step < config_steps(c);) {
            step += 1 + next_below(&counter, MIN(90, config_steps(c) - step));
            assert_ok(simulation_advance(sim, step));
            if (next_below(&counter, 2))
                sim = move_to_a_new_simulation(&j, sim);
            assert_ok(simulation_measure(sim, metrics));
        }
        assert_memory_equal(metrics, expected, sizeof metrics);
        simulation_destroy(sim);
        job_free(&j);
    }
}

TEST(square_root_steps_have_the_bits_of_pow)
{
    uint64_t counter = 0;
    for (int i = 0; i < 20000; i++) {
        alignas(64) double rate[TILE];
        const double offset = i % 2 * next_between(&counter, 0, 1e4),
                     k = (double)(1 + next_below(&counter, 100000000));
        best_kernels()->root_rates(rate, 0.3, offset, k);
        for (int j = 0; j < TILE; j++)
            assert_true(rate[j] == 0.3 / pow(offset + (k + j), 0.5));
    }
}

/* Folders of 0.1.0 hold a wrong fit under the key without a revision. */
TEST(a_revision_changes_the_trajectory_and_not_the_id)
{
    const config plain = {.n = 9, .epochs = 1, .batch = 1, .d = 3, .rank = 3, .repeats = 1};
    config graded = plain;
    graded.is_graded = true;
    assert_true(config_id(&plain) == config_id(&graded));
    assert_true(config_trajectory(&plain) != config_trajectory(&graded));
}

/* A state of another size would be taken for a stranger's, and its work done again in silence. */
TEST(states_keep_the_sizes_that_releases_saved)
{
    const struct {
        const char *keys;
        size_t size;
    } saved[] = {{"method: fgd", 32},
                 {"method: fgd, engine: direct, average_from: 3", 64},
                 {"method: fgd, link: relu, overlap_0: 0.5", 32},
                 {"method: fgd, engine: reduced", 4},
                 {"method: zo, engine: reduced", 24},
                 {"method: fgd, engine: reduced, average_from: 3", 24},
                 {"method: gd", 64},
                 {"method: ols", 36}};
    for (size_t i = 0; i < COUNT_OF(saved); i++) {
        job j;
        simulation *sim = NULL;
        size_t size;
        const config *c = open_config(&j, "d: 5, n: 9, design: gaussian, %s", saved[i].keys);
        assert_ok(simulation_create(&sim, j.shared, c, best_kernels()));
        simulation_state(sim, &size);
        assert_int_equal(size, saved[i].size);
        simulation_destroy(sim);
        job_free(&j);
    }
}

TEST(the_reference_engine_agrees_with_the_direct_one_and_takes_what_nobody_claims)
{
    for (size_t i = 1; i < 4; i++) {
        job j;
        double metrics[2][METRIC_COUNT];
        open_config(&j, "method: %s, engine: direct, d: 9, n: 200, repeats: 3, design: gaussian",
                    method_names[i]);
        config *c = &j.points.items->config;
        assert_ptr_equal(engine_of(c), &direct_engine);
        simulate(&j, best_kernels(), metrics[0]);
        c->select = SELECT_HARDEST; /* of one candidate, and so no choice */
        c->candidates = 1;
        assert_ptr_equal(engine_of(c), &reference_engine);
        simulate(&j, best_kernels(), metrics[1]);
        assert_close(metrics[0][METRIC_MSE], metrics[1][METRIC_MSE], 1e-10);

        c->select = SELECT_NEXT;
        c->directions = (directions_kind)20; /* a word that is still to come */
        assert_true((theory_gaps(c) & KEY_BIT(KEY_DIRECTIONS)) != 0);
        c->engine = ENGINE_COLLAPSED;
        assert_ptr_equal(engine_of(c), &reference_engine);
        c->engine = ENGINE_REDUCED;
        assert_true(engine_gaps(c) == KEY_BIT(KEY_DIRECTIONS));
        job_free(&j);
    }
}

int run_engine_tests(void)
{
    const struct CMUnitTest engines[] = {
        cmocka_unit_test(the_direct_engine_is_the_literal_loop),
        cmocka_unit_test(the_engines_coincide_for_sgd_and_for_one_repeat),
        cmocka_unit_test(a_revision_changes_the_trajectory_and_not_the_id),
        cmocka_unit_test(states_keep_the_sizes_that_releases_saved),
        cmocka_unit_test(
            the_reference_engine_agrees_with_the_direct_one_and_takes_what_nobody_claims),
        cmocka_unit_test(square_root_steps_have_the_bits_of_pow),
        cmocka_unit_test(avx2_gives_the_bits_of_scalar),
        cmocka_unit_test(avx512_gives_the_bits_of_scalar),
        cmocka_unit_test(pausing_measuring_and_restoring_leave_no_trace),
    };
    return cmocka_run_group_tests(engines, NULL, NULL);
}
