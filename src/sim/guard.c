#include "sim/guard.h"

#include "sim/kernels.h"

#include <sys/mman.h>

enum { FENCE_BYTES = 1 << 18 };
#define TICK 0.25
#define SUSPICIOUS 5 /* seconds in one call */
#define AFTER_STOP 3 /* seconds, in which the other threads save their work */

static _Thread_local guard *volatile current;

static const struct {
    int number;
    const char *deed;
} faults[] = {{SIGSEGV, "crashed (SIGSEGV)"},
              {SIGBUS, "crashed (SIGBUS)"},
              {SIGFPE, "crashed (SIGFPE)"},
              {SIGILL, "crashed (SIGILL)"},
              {SIGABRT, "aborted (SIGABRT)"}};
static struct sigaction previous[COUNT_OF(faults)];

static struct {
    pthread_mutex_t lock;
    guard *newest;
} watched = {PTHREAD_MUTEX_INITIALIZER, NULL};

/* A signal handler calls it, so it uses no stdio. */
static void tell_of(const guard *g, const char *prefix, const char *deed, const char *advice)
{
    const char *const words[] = {prefix,        g->role, " ",  g->code->name, " in ",
                                 g->code->path, " ",     deed, advice};
    char line[ERROR_CAPACITY];
    size_t length = 0;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        for (const char *c = words[i]; *c && length + 1 < sizeof line; c++)
            line[length++] = (char)((unsigned char)*c < ' ' ? ' ' : *c);
    line[length++] = '\n';
    (void)!write(STDERR_FILENO, line, length);
}

/* The first thread speaks for all. */
_Noreturn void guard_accuse(const guard *g, const char *deed)
{
    static atomic_flag speaking = ATOMIC_FLAG_INIT;
    while (atomic_flag_test_and_set(&speaking))
        pause();
    tell_of(g, "fgdsweep: ", deed, ". What is in the journal is safe.");
    _exit(STATUS_FAILED);
}

static const char *deed_at(const guard *g, const char *address, const char *otherwise)
{
    for (const fenced_array *a = g->arrays; a < g->arrays + g->array_count; a++)
        if ((uintptr_t)address - (uintptr_t)(a->pages + a->usable_bytes) < FENCE_BYTES)
            return a->overrun;
    return otherwise;
}

/* A fault of our own goes to whoever had the signal before. */
static void on_fault(int number, siginfo_t *info, UNUSED void *context)
{
    size_t i = 0;
    while (faults[i].number != number)
        i++;
    if (current)
        guard_accuse(current, number == SIGSEGV ? deed_at(current, info->si_addr, faults[i].deed)
                                                : faults[i].deed);
    sigaction(number, &previous[i], NULL);
    raise(number);
}

static void on_exit_call(void)
{
    if (current)
        guard_accuse(current, "called exit");
}

/* A call may be slow and right, so only one that holds up a stop, and is unlike those before it,
 * ends the run. */
static void look_at(guard *g, unsigned ticks_since_stop)
{
    static bool has_warned;
    const uint64_t calls = atomic_load_explicit(&g->calls, memory_order_relaxed);
    if (calls != g->calls_seen || calls % 2 == 0) {
        g->most_ticks = MAX(g->most_ticks, g->ticks);
        g->calls_seen = calls;
        g->ticks = 0;
        return;
    }

    if (++g->ticks <= 10 * g->most_ticks)
        return;
    if (MIN(g->ticks, ticks_since_stop) * TICK > AFTER_STOP)
        guard_accuse(g, "does not return, so the run cannot stop cleanly");
    if (g->ticks * TICK > SUSPICIOUS && !has_warned) {
        tell_of(g, "fgdsweep: warning: ", "has not returned for 5 s",
                ". If it is in an endless loop, stop the run.");
        has_warned = true;
    }
}

static void *watch(void *unused)
{
    for (unsigned ticks_since_stop = 0;; clock_sleep(TICK)) {
        ticks_since_stop = stop_requested() ? ticks_since_stop + 1 : 0;
        pthread_mutex_lock(&watched.lock);
        for (guard *g = watched.newest; g; g = g->older)
            look_at(g, ticks_since_stop);
        pthread_mutex_unlock(&watched.lock);
    }
    return unused;
}

status guard_install(void)
{
    static bool installed;
    if (installed)
        return STATUS_OK;
    installed = true;

    const struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_ONSTACK | SA_SIGINFO};
    for (size_t i = 0; i < COUNT_OF(faults); i++)
        sigaction(faults[i].number, &action, &previous[i]);
    atexit(on_exit_call);

    pthread_t thread;
    const int fault = pthread_create(&thread, NULL, watch, NULL);
    return fault || pthread_detach(thread) ? FAIL("cannot start a thread: %s", strerror(fault))
                                           : STATUS_OK;
}

void guard_open(guard *g, const plugged_code *code, const char *role)
{
    g->code = code;
    g->role = role;

    pthread_mutex_lock(&watched.lock);
    g->older = watched.newest;
    watched.newest = g;
    pthread_mutex_unlock(&watched.lock);
}

void guard_close(guard *g)
{
    if (!g->code)
        return;
    pthread_mutex_lock(&watched.lock);
    guard **link = &watched.newest;
    while (*link != g)
        link = &(*link)->older;
    *link = g->older;
    pthread_mutex_unlock(&watched.lock);

    for (const fenced_array *a = g->arrays; a < g->arrays + g->array_count; a++)
        munmap(a->pages, a->usable_bytes + FENCE_BYTES);
}

status guard_add_array(guard *g, size_t count, double filler, const char *overrun, double **values)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE), bytes = padded(count) * sizeof(double);
    const size_t usable = (bytes + page - 1) / page * page;
    char *pages = mmap(NULL, usable + FENCE_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED)
        return FAIL("out of memory for %s", g->code->name);
    *values = (double *)(pages + usable - bytes);
    g->arrays[g->array_count++] = (fenced_array){*values, count, filler, overrun, pages, usable};
    if (mprotect(pages, usable, PROT_READ | PROT_WRITE))
        return FAIL("out of memory for %s", g->code->name);

    for (size_t i = count; i < padded(count); i++)
        (*values)[i] = filler;
    return STATUS_OK;
}

static void count_call(guard *g)
{
    atomic_store_explicit(&g->calls, atomic_load_explicit(&g->calls, memory_order_relaxed) + 1,
                          memory_order_relaxed);
}

/* For the handler, in case the code has overflowed its own. It is the thread's and not the guard's,
 * since a pilot's simulation passes from thread to thread. */
static void provide_spare_stack(void)
{
    static _Thread_local char stack[1 << 16];
    static _Thread_local bool is_provided;
    stack_t present;
    if (!is_provided && !sigaltstack(NULL, &present) && present.ss_flags & SS_DISABLE)
        sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    is_provided = true;
}

guard *guard_enter(guard *g)
{
    provide_spare_stack();
    guard *outer = current;
    count_call(g);
    current = g;
    return outer;
}

void guard_leave(guard *g, guard *outer)
{
    current = outer;
    count_call(g);
}

void guard_check_arrays(guard *g)
{
    /* Not by memcmp: its masked loads reach into the fence, which costs hundreds of nanoseconds. */
    for (const fenced_array *a = g->arrays; a < g->arrays + g->array_count; a++) {
        bool intact = true;
        for (size_t i = a->count, end = padded(i); i < end; i++)
            intact &= a->values[i] == a->filler;
        if (!intact)
            guard_accuse(g, a->overrun);
    }
}
