#include "tables/results.h"

#include "config/ids.h"

double results_bytes(const job *j)
{
    double rows = 0;
    for (size_t i = 0; i < j->points.count; i++)
        rows += (double)j->points.items[i].step_count;
    return rows * ((double)tally_bytes(j->metrics) + sizeof(prediction) + 80) +
           (double)j->points.count * (sizeof(point) + 200);
}

value_request results_point(const results *r, size_t position)
{
    if (!r->job)
        return r->manifest->entries[position];
    const point *p = &r->job->points.items[position];
    return (value_request){config_trajectory(&p->config), p->replicates, p->steps, p->step_count};
}

size_t results_point_checkpoint(const results *r, value_request point, size_t step_index)
{
    return trajectory_checkpoint(progress_trajectory(&r->progress, point.trajectory),
                                 point.steps[step_index]);
}

static status make_room(results *r, metric_set metrics)
{
    uint64_t replicates = 0;
    bool uneven = r->job && r->job->precision > 0;
    for (size_t i = 0; i < r->point_count; i++) {
        const value_request p = results_point(r, i);
        TRY(progress_add(&r->progress, p.trajectory, p.steps, p.step_count, i));
        uneven |= i && p.replicates != replicates;
        replicates = p.replicates;
    }
    TRY(progress_seal(&r->progress, replicates));
    if (uneven) {
        results_update_wanted(r);
        TRY(tallies_create(&r->last_tallies, metrics, r->point_count));
    }
    TRY(tallies_create(&r->tallies, metrics, r->progress.checkpoint_count));
    TRY(ALLOCATE(r->predictions, r->progress.checkpoint_count));
    prefer_huge_pages(r->tallies.bytes, r->tallies.count * tally_bytes(metrics));
    prefer_huge_pages(r->predictions, r->progress.checkpoint_count * sizeof *r->predictions);
    for (size_t i = 0; i < r->progress.checkpoint_count; i++)
        r->predictions[i] = no_prediction();
    return STATUS_OK;
}

status results_create(results *r, const job *j)
{
    *r = (results){.job = j, .point_count = j->points.count};
    TRY(require_memory(results_bytes(j), "a grid with this many points and checkpoints"));
    return make_room(r, j->metrics);
}

status results_from_manifest(results *r, const manifest *m)
{
    *r = (results){.manifest = m, .point_count = m->table.row_count};
    return make_room(r, m->metrics);
}

status results_recount(results *r, journal *j)
{
    tallies_clear(&r->tallies);
    return progress_replay(&r->progress, j, &r->tallies);
}

void results_free(results *r)
{
    progress_free(&r->progress);
    tallies_free(&r->tallies);
    tallies_free(&r->last_tallies);
    free(r->predictions);
}

prediction *results_last_prediction(const results *r, const point *p)
{
    const trajectory *t = progress_trajectory(&r->progress, config_trajectory(&p->config));
    return &r->predictions[trajectory_checkpoint(t, config_steps(&p->config))];
}

const config *results_config(const results *r, const trajectory *t)
{
    return &r->job->points.items[t->longest].config;
}

double results_threshold(const results *r)
{
    size_t judged = 0;
    for (size_t i = 0; i < r->point_count; i++) {
        const value_request p = results_point(r, i);
        for (size_t k = 0; k < p.step_count; k++)
            judged += is_judged(&r->predictions[results_point_checkpoint(r, p, k)]);
    }
    return failure_threshold(judged);
}

const tally *results_last_tally(const results *r, size_t position)
{
    const value_request p = results_point(r, position);
    return r->last_tallies.count
               ? tally_at(&r->last_tallies, position)
               : tally_at(&r->tallies, results_point_checkpoint(r, p, p.step_count - 1));
}

void results_update_wanted(results *r)
{
    memset(r->progress.wanted, 0, r->progress.checkpoint_count * sizeof *r->progress.wanted);
    for (size_t i = 0; i < r->point_count; i++) {
        const value_request p = results_point(r, i);
        for (size_t k = 0; k < p.step_count; k++) {
            span *wanted = &r->progress.wanted[results_point_checkpoint(r, p, k)];
            wanted->end = MAX(wanted->end, p.replicates);
        }
    }
}

static uint64_t count_replicates(const results *r, bool finished)
{
    uint64_t total = 0;
    for (size_t i = 0; i < r->point_count; i++) {
        const value_request p = results_point(r, i);
        span wanted = r->progress.wanted[results_point_checkpoint(r, p, 0)];
        wanted.end = MIN(wanted.end, p.replicates);
        total += finished ? progress_count_finished(&r->progress,
                                                    progress_trajectory(&r->progress, p.trajectory),
                                                    p.steps, p.step_count, wanted)
                          : wanted.end - wanted.first;
    }
    return total;
}

uint64_t results_count_finished(const results *r)
{
    return count_replicates(r, true);
}

uint64_t results_count_wanted(const results *r)
{
    return count_replicates(r, false);
}
