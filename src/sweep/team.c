#include "sweep/team.h"

#include "config/algebra/openblas.h"

#include <omp.h>

#define IDLE_SECONDS 0.005 /* longer than the wait for a next task; then a thread helps others */

typedef struct queued {
    buffer content;
    struct queued *next;
} queued;

typedef struct {
    queued *first, *last;
    pthread_cond_t filled;
    atomic_int length;
} queue;

struct thread_team {
    rank_context *shared;
    thread_plan plan;
    pthread_t leader;
    pthread_mutex_t lock;
    queue tasks, results;
    bool dismissed;
};

static void post(thread_team *team, queue *q, buffer *content)
{
    queued *fresh = content->failed ? NULL : allocate(1, sizeof *fresh);
    if (!fresh) { /* a lost message would leave the master waiting for ever */
        fputs("fgdsweep: out of memory; the journal has all finished work\n", stderr);
        _Exit(STATUS_FAILED);
    }
    fresh->content = *content;
    *content = (buffer){0};
    pthread_mutex_lock(&team->lock);
    *(q->first ? &q->last->next : &q->first) = fresh;
    q->last = fresh;
    q->length++;
    pthread_mutex_unlock(&team->lock);
    pthread_cond_signal(&q->filled);
}

/* Call with the lock held; it is released. */
static bool collect(thread_team *team, queue *q, buffer *content)
{
    queued *taken = q->first;
    if (taken) {
        q->first = taken->next;
        q->length--;
        *content = taken->content;
    }
    pthread_mutex_unlock(&team->lock);
    const bool found = taken;
    free(taken);
    return found;
}

static void post_result(void *context, buffer *result)
{
    thread_team *team = context;
    post(team, &team->results, result);
}

static bool await_task(thread_team *team, buffer *task)
{
    pthread_mutex_lock(&team->lock);
    while (!team->tasks.first && !team->dismissed) {
        const struct timespec soon = timespec_of(clock_seconds() + IDLE_SECONDS);
        if (!pthread_cond_timedwait(&team->tasks.filled, &team->lock, &soon) || team->plan.crowded)
            continue;
        pthread_mutex_unlock(&team->lock);
        help_others(&team->shared->board, &team->tasks.length);
        pthread_mutex_lock(&team->lock);
    }
    return collect(team, &team->tasks, task);
}

static void *lead(void *context)
{
    thread_team *team = context;
#pragma omp parallel num_threads(team->plan.threads)
    {
        bind_thread(&team->plan.cores, omp_get_thread_num());
        blas_limit_this_thread(1);
        for (buffer task; await_task(team, &task); buffer_free(&task))
            execute_task(team->shared, &task, post_result, team);
    }
    return NULL;
}

status team_start(thread_team **team, rank_context *shared, const thread_plan *plan)
{
    thread_team *fresh;
    TRY(ALLOCATE(fresh, 1));
    *fresh = (thread_team){.shared = shared, .plan = *plan};
    bind_thread(&plan->cores, -1);
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_mutex_init(&fresh->lock, NULL);
    pthread_cond_init(&fresh->tasks.filled, &monotonic);
    pthread_cond_init(&fresh->results.filled, &monotonic);
    pthread_condattr_destroy(&monotonic);
    const int fault = pthread_create(&fresh->leader, NULL, lead, fresh);
    if (fault) {
        free(fresh);
        return FAIL("cannot start a thread: %s", strerror(fault));
    }
    *team = fresh;
    return STATUS_OK;
}

void team_give(thread_team *team, buffer *task)
{
    post(team, &team->tasks, task);
}

bool team_take(thread_team *team, double patience, buffer *result)
{
    pthread_mutex_lock(&team->lock);
    if (!team->results.first && patience > 0) {
        const struct timespec deadline = timespec_of(clock_seconds() + patience);
        pthread_cond_timedwait(&team->results.filled, &team->lock, &deadline);
    }
    return collect(team, &team->results, result);
}

void team_dismiss(thread_team *team)
{
    if (!team)
        return;
    pthread_mutex_lock(&team->lock);
    team->dismissed = true;
    pthread_cond_broadcast(&team->tasks.filled);
    pthread_mutex_unlock(&team->lock);
    pthread_join(team->leader, NULL);
    pthread_cond_destroy(&team->tasks.filled);
    pthread_cond_destroy(&team->results.filled);
    pthread_mutex_destroy(&team->lock);
    free(team);
}
