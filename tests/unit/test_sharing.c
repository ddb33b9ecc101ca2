#include "support.h"

#include "sweep/sharing.h"

#include <sched.h>

enum { HELPERS = 3, REPLICATE = 2 };

static void *help(void *list)
{
    static const atomic_int never;
    help_others(list, &never);
    return NULL;
}

/* With helpers, `metrics` holds what one thread alone found. */
static void share(const job *j, help_request *o, double metrics[METRIC_COUNT], int helpers)
{
    const config *c = &j->points.items->config;
    help_board list = {.lock = PTHREAD_MUTEX_INITIALIZER};
    pthread_t threads[HELPERS];
    simulation *sim = NULL;
    assert_ok(simulation_create(&sim, j->shared, c, best_kernels()));
    help_request_post(&list, o, sim, 1 + helpers);
    for (int i = 0; i < helpers; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, help, &list), 0);
    while (o->helpers < helpers)
        sched_yield();
    /* The scheduler may keep a helper waiting, so the replicate is run until each has had a turn.
     */
    for (int round = 0; !round || (o->helpers_at_work < helpers && round < 2000); round++) {
        simulation_start(sim, REPLICATE);
        for (uint64_t step = 0; step < config_steps(c);) {
            step = MIN(step + 1777, config_steps(c));
            assert_ok(help_request_advance(o, REPLICATE, step));
        }
        double found[METRIC_COUNT];
        assert_ok(simulation_measure(sim, found));
        if (helpers)
            assert_memory_equal(found, metrics, sizeof found);
        memcpy(metrics, found, sizeof found);
    }
    help_request_withdraw(&list, o);
    for (int i = 0; i < helpers; i++)
        pthread_join(threads[i], NULL);
    simulation_destroy(sim);
}

TEST(three_helpers_each_apply_blocks_and_change_no_bit)
{
    const char *const cases[] = {"method: fgd, d: 800, repeats: 3, n: 3001, epochs: 2",
                                 "method: fgd, d: 9000, n: 1999, momentum: 0.5, schedule: cosine",
                                 "method: zo, d: 700, n: 5000, average_from: 1000",
                                 "method: sgd, d: 60, rank: 40, n: 9000, step_rule: auto"};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        job j;
        help_request o;
        double metrics[METRIC_COUNT];
        open_config(&j, "%s", cases[i]);
        share(&j, &o, metrics, 0);
        share(&j, &o, metrics, HELPERS);
        assert_int_equal(o.helpers_at_work, HELPERS);
        job_free(&j);
    }
}

enum { MATRICES = 6 };

typedef struct {
    const job *job;
    size_t first;
    const covariance *held[MATRICES];
} borrower;

static void *borrow_all(void *context)
{
    borrower *b = context;
    for (size_t i = 0; i < MATRICES; i++) {
        const size_t at = (b->first + i) % MATRICES;
        config c = b->job->points.items->config;
        c.rank += (uint32_t)at;
        if (cache_acquire(b->job->shared, &c, &b->held[at]) != STATUS_OK)
            b->held[at] = NULL;
    }
    return NULL;
}

TEST(threads_that_ask_for_one_matrix_share_its_factorisation)
{
    job j;
    borrower borrowers[HELPERS + 1];
    pthread_t threads[COUNT_OF(borrowers)];
    open_config(&j, "method: sgd, d: 60, rank: 40, factor: random, n: 9, step_rule: auto");
    for (size_t t = 0; t < COUNT_OF(borrowers); t++) {
        borrowers[t] = (borrower){.job = &j, .first = t / 2};
        assert_int_equal(pthread_create(&threads[t], NULL, borrow_all, &borrowers[t]), 0);
    }
    for (size_t t = 0; t < COUNT_OF(borrowers); t++)
        assert_int_equal(pthread_join(threads[t], NULL), 0);
    for (size_t t = 0; t < COUNT_OF(borrowers); t++)
        for (size_t i = 0; i < MATRICES; i++) {
            assert_ptr_equal(borrowers[t].held[i], borrowers[0].held[i]);
            assert_int_equal(borrowers[t].held[i]->spectrum.rank, 40 + i);
            cache_release(j.shared, borrowers[t].held[i]);
        }
    job_free(&j);
}

int run_sharing_tests(void)
{
    const struct CMUnitTest sharing[] = {
        cmocka_unit_test(three_helpers_each_apply_blocks_and_change_no_bit),
        cmocka_unit_test(threads_that_ask_for_one_matrix_share_its_factorisation),
    };
    return cmocka_run_group_tests(sharing, NULL, NULL);
}
