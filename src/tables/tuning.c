#include "tables/tuning.h"

#include "tables/columns.h"
#include "tuning/trials.h"

static void put_trial(buffer *out, const config *c, trial_summary t)
{
    const bool is_full = t.samples == (double)config_steps(c);
    const bool is_chosen = is_full && t.scale == c->step_scale && t.offset == c->step_offset;
    csv_put_text(out, is_chosen              ? "chosen"
                      : !is_full             ? "short run"
                      : t.pilots < c->pilots ? "few pilots"
                                             : "all pilots");
    const double numbers[] = {t.scale,  t.offset,  t.scale / pow(t.offset + 1, c->step_power),
                              t.pilots, t.samples, t.objective};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        csv_put_number(out, numbers[i]);
    csv_put_text(out, c->validation > 0 ? "validation_loss" : metric_name(objective_of(c)));
    csv_end_row(out);
}

static status put_trials(output *out, const job *j, store *s)
{
    put_point_names(&out->pending, j);
    buffer_put_text(&out->pending, "trial,trial_scale,trial_offset,trial_height,trial_pilots,trial_"
                                   "samples,objective,objective_name\n");
    for (const point *p = j->points.items; p < j->points.items + j->points.count; p++) {
        record r = {0};
        if (p->question)
            TRY(store_read(s, key_of_trials(p->question), &r));
        for (size_t at = 0; at + sizeof(trial_summary) <= 8 * r.count;
             at += sizeof(trial_summary)) {
            trial_summary t;
            memcpy(&t, r.numbers + at, sizeof t);
            put_point_cells(&out->pending, j, p);
            put_trial(&out->pending, &p->config, t);
        }
        TRY(output_drain(out));
    }
    return STATUS_OK;
}

status tuning_write(const job *j, store *s, const char *folder)
{
    bool has_trials = false;
    for (const point *p = j->points.items; p < j->points.items + j->points.count; p++)
        has_trials |= p->question && store_has(s, key_of_trials(p->question));
    if (!has_trials)
        return file_remove(folder, TUNING_TABLE);
    output out;
    TRY(output_open(&out, folder, TUNING_TABLE));
    return output_close(&out, put_trials(&out, j, s));
}
