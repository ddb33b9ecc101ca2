#include "sweep/sharing.h"

#include <sched.h>

static void lock_claims(help_request *o)
{
    for (unsigned waits = 0; atomic_flag_test_and_set_explicit(&o->claiming, memory_order_acquire);)
        wait_a_moment(&waits);
}

static void await_turn(const help_request *o, uint64_t position)
{
    for (unsigned waits = 0; atomic_load_explicit(&o->turn, memory_order_acquire) != position;)
        wait_a_moment(&waits);
}

/* False if no block is left for now. The engines that are shared cannot fail. */
static bool do_a_block(help_request *o, simulation *helper)
{
    lock_claims(o);
    const uint32_t replicate = o->replicate;
    const uint64_t first = o->next, end = MIN(simulation_block_end(helper, first), o->end);
    o->next = end;
    atomic_flag_clear_explicit(&o->claiming, memory_order_release);
    if (first == end)
        return false;
    simulation_resume(helper, replicate, first);
    simulation_load(helper);
    await_turn(o, first);
    (void)simulation_advance(helper, end);
    atomic_store_explicit(&o->turn, end, memory_order_release);
    return true;
}

void help_request_post(help_board *list, help_request *o, simulation *leader, int most_threads)
{
    *o = (help_request){
        .leader = leader, .loop = simulation_loop(leader), .claiming = ATOMIC_FLAG_INIT};
    o->most_helpers = most_threads - 1;
    if (!o->most_helpers)
        return;
    pthread_mutex_lock(&list->lock);
    o->older = list->newest;
    list->newest = o;
    pthread_mutex_unlock(&list->lock);
}

void help_request_withdraw(help_board *list, help_request *o)
{
    if (!o->most_helpers)
        return;
    pthread_mutex_lock(&list->lock);
    help_request **link = &list->newest;
    while (*link != o)
        link = &(*link)->older;
    *link = o->older;
    pthread_mutex_unlock(&list->lock);
    o->withdrawn = true;
    for (unsigned waits = 0; o->helpers;)
        wait_a_moment(&waits);
    simulation_destroy(o->own_helper);
    o->most_helpers = 0;
}

status help_request_advance(help_request *o, uint32_t replicate, uint64_t step)
{
    const uint64_t position = simulation_position(o->leader);
    if (!o->helpers || o->loop ||
        simulation_block_end(o->leader, simulation_block_end(o->leader, position)) >= step)
        return simulation_advance(o->leader, step);
    if (!o->own_helper)
        TRY(simulation_create_helper(&o->own_helper, o->leader));
    lock_claims(o);
    o->replicate = replicate;
    o->turn = o->next = position;
    o->end = step;
    atomic_flag_clear_explicit(&o->claiming, memory_order_release);
    while (do_a_block(o, o->own_helper))
        continue;
    await_turn(o, step);
    simulation_resume(o->leader, replicate, step);
    return STATUS_OK;
}

static help_request *join(help_board *list)
{
    help_request *neediest = NULL;
    pthread_mutex_lock(&list->lock);
    for (help_request *o = list->newest; o; o = o->older)
        if (o->helpers < o->most_helpers && (!neediest || o->helpers < neediest->helpers))
            neediest = o;
    if (neediest)
        neediest->helpers++;
    pthread_mutex_unlock(&list->lock);
    return neediest;
}

/* A thread without the memory to help just does not. */
static void help_replicate(help_request *o, const atomic_int *called_away)
{
    simulation *helper = NULL;
    const bool able = simulation_create_helper(&helper, o->leader) == STATUS_OK;
    for (bool worked = false; able && !o->withdrawn && !*called_away;)
        if (!do_a_block(o, helper)) {
            sched_yield();
        } else if (!worked) {
            worked = true;
            o->helpers_at_work++;
        }
    simulation_destroy(helper);
}

static void help_loop(help_request *o, const atomic_int *called_away)
{
    o->loop->helpers++;
    for (unsigned waits = 0; !o->withdrawn && !*called_away;)
        if (shared_loop_help(o->loop))
            waits = 0;
        else
            wait_a_moment(&waits);
    o->loop->helpers--;
}

void help_others(help_board *list, const atomic_int *called_away)
{
    help_request *o = join(list);
    if (!o)
        return;
    (o->loop ? help_loop : help_replicate)(o, called_away);
    o->helpers--;
}
