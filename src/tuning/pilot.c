#include "tuning/pilot.h"

#include "base/polling.h"

/* On the way, the objective is looked at after 8 steps, and then after 4 times as many each time. A
 * few samples are enough to see a blow-up. */
enum { FIRST_LOOK = 8, LOOK_FACTOR = 4, SCORED_ON_THE_WAY = 64 };

static status advance(cohort *group, polling *polls, uint64_t end)
{
    for (uint64_t from; (from = simulation_position(group->members[0])) < end;) {
        TRY(stop_status());
        const uint64_t stride = polling_begin(polls, clock_seconds(), !from),
                       to = MIN(from + stride, end);
        TRY(cohort_advance(group, to));
        polling_end(polls, to - from, !from);
    }
    return STATUS_OK;
}

static status look(const cohort *group, uint64_t most_scored, pilot_outcome *outcomes)
{
    for (size_t i = 0; i < group->count; i++) {
        pilot_outcome *o = &outcomes[i];
        TRY(simulation_objective(group->members[i], most_scored, &o->end));
        o->end = isnan(o->end) ? INFINITY : o->end;
        o->peak = fmax(o->peak, o->end);
    }
    return STATUS_OK;
}

status run_pilots(cohort *group, pilot_plan plan, pilot_outcome *outcomes)
{
    polling polls = polling_create();
    for (uint32_t i = 0; i < plan.count; i++)
        outcomes[i].peak = -INFINITY;
    for (size_t done = 0; done < plan.count; done += group->count) {
        TRY(cohort_start(group, FIRST_PILOT + plan.first + done, plan.count - done));
        TRY(look(group, SCORED_ON_THE_WAY, outcomes + done));
        for (pilot_outcome *o = outcomes + done; o < outcomes + done + group->count; o++)
            o->start = o->end;
        for (uint64_t at = FIRST_LOOK * simulation_config(group->members[0])->batch;
             at < plan.samples; at *= LOOK_FACTOR) {
            TRY(advance(group, &polls, at));
            TRY(look(group, SCORED_ON_THE_WAY, outcomes + done));
        }
        TRY(advance(group, &polls, plan.samples));
        TRY(look(group, plan.most_scored, outcomes + done));
    }
    return STATUS_OK;
}
