#include "tuning/flights.h"

#include "base/memory.h"
#include "base/stop.h"

#include <stdlib.h>

/* A hand's share of a wave is at least this many samples, if so many pilots have them. */
enum { WORTH_A_HAND = 4000, MOST_FOR_A_HAND = 32 };

static status advance(struct hand *h, uint64_t step)
{
    for (uint64_t from; (from = simulation_position(h->sim)) < step;) {
        if (stop_requested())
            return STATUS_STOPPED;
        const uint64_t stride = polling_begin(&h->looks, clock_seconds(), !from),
                       to = MIN(from + stride, step);
        TRY(simulation_advance(h->sim, to));
        polling_end(&h->looks, to - from, !from);
    }
    return STATUS_OK;
}

static status fly(struct hand *h, const flight_plan *plan, uint32_t pilot, flight *out)
{
    simulation_start(h->sim, FIRST_PILOT + pilot);
    for (out->count = 0; simulation_position(h->sim) < plan->length;) {
        TRY(advance(h, MIN(plan->first_look << out->count, plan->length)));
        TRY(simulation_objective(h->sim, &out->values[out->count]));
        if (!(out->values[out->count++] <= plan->limit))
            break;
    }
    return STATUS_OK;
}

static status fly_share(flights *f, size_t hand)
{
    struct hand *h = &f->hands[hand];
    if (!h->sim) {
        const kernel_table *kernels;
        h->looks = polling_create();
        TRY(kernels_select("auto", &kernels));
        TRY(simulation_create(&h->sim, f->shared, f->config, kernels));
    }
    for (size_t i = hand; i < f->end - f->first; i += f->hand_count)
        TRY(fly(h, &f->plan, f->first + (uint32_t)i, &f->wave.items[i]));
    return STATUS_OK;
}

static void work(void *context, size_t hand)
{
    flights *f = context;
    f->hands[hand].outcome = fly_share(f, hand);
}

static status fly_wave(flights *f, uint32_t first)
{
    const uint32_t left = f->plan.pilots - first;
    const size_t hands = 1 + (size_t)f->crew->helpers;
    f->hand_count = MIN(MIN(hands, MOST_HANDS), left);
    const size_t each =
        f->hand_count > 1 ? MIN(1 + WORTH_A_HAND / f->plan.length, MOST_FOR_A_HAND) : 1;
    f->first = first;
    f->end = first + (uint32_t)MIN(each * f->hand_count, left);
    TRY(RESERVE(f->wave, f->end - first));
    crew_run(f->crew, f->hand_count, work, f);
    /* A helper's message stays on its thread, so what failed is tried again here. */
    for (struct hand *h = f->hands; h < f->hands + f->hand_count; h++)
        if (h->outcome != STATUS_OK) {
            simulation_destroy(h->sim);
            h->sim = NULL;
            TRY(fly_share(f, (size_t)(h - f->hands)));
        }
    return STATUS_OK;
}

void flights_follow(flights *f, flight_plan plan)
{
    f->plan = plan;
    f->first = f->end = 0;
}

status flights_get(flights *f, uint32_t pilot, const flight **found)
{
    if (pilot >= f->end)
        TRY(fly_wave(f, pilot));
    *found = &f->wave.items[pilot - f->first];
    return STATUS_OK;
}

void flights_free(flights *f)
{
    for (size_t i = 0; i < MOST_HANDS; i++)
        simulation_destroy(f->hands[i].sim);
    free(f->wave.items);
}
