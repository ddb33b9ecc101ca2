#include "job/remarks.h"

#include "config/step_sizes/schedule.h"

/* Of Sigma. A method that takes steps needs about so many samples to learn every direction. */
#define HOPELESS_CONDITION 1e9

static void name_redundant(job *j, const point *p, const covariance *sigma)
{
    enum { MOST_NAMED = 12 };
    buffer *out = &j->on_files.notes;
    size_t count = 0;
    if (out->size) /* it goes on the line that says what was read */
        buffer_truncate(out, out->size - 1);
    buffer_printf(out, "%s%s has rank %u of %zu", out->size ? "; " : "", p->texts[KEY_DATA],
                  sigma->spectrum.rank, sigma->d);
    for (size_t k = 0; sigma->redundant && k < sigma->d; k++)
        if (sigma->redundant[k] && count++ < MOST_NAMED)
            buffer_printf(out, "%s%s",
                          count > 1 ? ", "
                                    : ", since these add nothing to the columns before them: ",
                          sigma->data->names[k]);
    buffer_put_text(out, count > MOST_NAMED ? " and more\n" : "\n");
}

static status remark_on_data(job *j, const point *p)
{
    const config *c = &p->config;
    spectrum s;
    if (!c->data_file || skips_factorising(c) ||
        index_find(&j->described, c->data_file) != NOT_FOUND)
        return STATUS_OK;
    TRY(cache_spectrum(j->shared, c, &s));
    if (s.lambda_max > HOPELESS_CONDITION * s.lambda_min)
        buffer_printf(&j->on_files.warnings,
                      "%s: Sigma has the condition number %s, so methods that take steps cannot "
                      "learn every direction; %s\n",
                      p->texts[KEY_DATA],
                      number_brief(round_to_digits(s.lambda_max / s.lambda_min, 2), 2).text,
                      c->standardize ? "some columns are nearly collinear"
                                     : "write standardize: true");
    if (s.rank < c->d) {
        const covariance *sigma;
        TRY(cache_acquire(j->shared, c, &sigma));
        name_redundant(j, p, sigma);
        cache_release(j->shared, sigma);
    }
    return index_set(&j->described, c->data_file, 0);
}

static bool lists_numbers(const axis *a, size_t count)
{
    bool all_numbers = a && a->count == count && count > 1;
    for (size_t i = 0; all_numbers && i < count; i++)
        all_numbers = a->entries[i].first.text && !a->entries[i].first.formula;
    return all_numbers;
}

/* Each is told where it is not 0, or its first word. */
static const key_id telling_defaults[] = {
    KEY_LOSS,      KEY_INTERCEPT, KEY_STANDARDIZE, KEY_STRATIFY, KEY_THETA_STAR,
    KEY_SMOOTHING, KEY_ENGINE,    KEY_STEP_RULE,   KEY_SCHEDULE, KEY_VALIDATION};

static void note_defaults(key_usage *usage, job *j, const point *p)
{
    for (const key_id *key = telling_defaults; key < telling_defaults + COUNT_OF(telling_defaults);
         key++) {
        const double value = key_get(&keys[*key], &p->config);
        if (value == 0 || p->written & KEY_BIT(*key) || !key_applies(&keys[*key], &p->config))
            continue;
        job_use_key(j, (int)*key);
        if (keys[*key].words)
            usage->assumed_words[*key] |= BIT((unsigned)value);
        else
            usage->assumed_number[*key] = value;
    }
}

void remark_on_defaults(const key_usage *usage, job *j)
{
    buffer *out = &j->on_grid.notes;
    const size_t before = out->size;
    for (const key_id *key = telling_defaults; key < telling_defaults + COUNT_OF(telling_defaults);
         key++) {
        const uint32_t words = usage->assumed_words[*key];
        if (!words && usage->assumed_number[*key] == 0)
            continue;
        buffer_printf(out, "%s%s: %s", out->size > before ? ", " : "Assumed ", keys[*key].name,
                      words ? "" : number_shortest(usage->assumed_number[*key]).text);
        for (unsigned word = 0; words >> word; word++)
            if (words & BIT(word))
                buffer_printf(out, "%s%s", keys[*key].words[word], words >> word > 1 ? " or " : "");
    }
    if (j->chooses_seeds && j->seeds > 1)
        buffer_printf(out, "%sseeds: %" PRIu64, out->size > before ? ", " : "Assumed ", j->seeds);
    buffer_put_text(out, out->size > before ? ".\n" : "");
}

status remark_on_point(key_usage *usage, scope *s, const point *p)
{
    const config *c = &p->config;
    for (int key = 0; key < PARAMETER_COUNT; key++) {
        usage->given |= s->axes[key] ? KEY_BIT(key) : 0;
        usage->used |=
            s->axes[key] &&
                    (key_applies(&keys[key], c) ||
                     (p->before_sketch && key_applies(&keys[key], p->before_sketch)) ||
                     (keys[key].may_be_none && !strcasecmp(scope_place(s, key)->text, "none")))
                ? KEY_BIT(key)
                : 0;
    }
    note_defaults(usage, s->job, p);
    usage->used |= s->named;
    for (int key = KEY_SPECTRUM; key <= KEY_THETA_STAR_SCALE; key++)
        usage->listed_by_coordinate |= lists_numbers(s->axes[key], c->d) ? KEY_BIT(key) : 0;
    if (s->axes[KEY_AVERAGE_FROM] && key_applies(&keys[KEY_AVERAGE_FROM], c)) {
        usage->averaged_from_zero +=
            !c->average_from && strcasecmp(scope_place(s, KEY_AVERAGE_FROM)->text, "none") != 0;
        usage->averaged_too_late +=
            c->average_from > end_of_step(c, steps_taken(c, config_steps(c)) - 1);
    }
    usage->cycles_sorted_rows += c->sampling == SAMPLING_CYCLE && c->data_file &&
                                 cache_file(s->job->shared, c->data_file)->is_sorted;
    usage->warmed_too_long += c->warmup > config_steps(c);
    return remark_on_data(s->job, p);
}

void remark_on_keys(const key_usage *usage, job *j)
{
    buffer *out = &j->on_grid.warnings;
    const key_mask idle = usage->given & ~usage->used;
    for (int key = 0; key < PARAMETER_COUNT; key++)
        if (idle & KEY_BIT(key))
            buffer_printf(out, "%s applies to no grid point, and so does nothing; it needs %s\n",
                          keys[key].name, keys[key].applies->needs);
    for (int key = 0; key < PARAMETER_COUNT; key++)
        if (usage->listed_by_coordinate & KEY_BIT(key))
            buffer_printf(out,
                          "%s lists d numbers, but a list makes a grid point of each; for a value "
                          "in each coordinate write an expression, as in 'j == 1 ? 1 : 0.1'\n",
                          keys[key].name);
    if (usage->averaged_from_zero)
        buffer_printf(out,
                      "average_from is 0 at %zu grid point%s, which averages nothing; write 1 to "
                      "average from the start, or none\n",
                      COUNTED(usage->averaged_from_zero));
    if (usage->cycles_sorted_rows)
        buffer_printf(
            out,
            "the rows are sorted by class, and sampling: cycle takes them in that order at %zu "
            "grid point%s. The model then sees one class at a time; write sampling: shuffle\n",
            COUNTED(usage->cycles_sorted_rows));
    if (usage->warmed_too_long)
        buffer_printf(out,
                      "warmup is longer than the run at %zu grid point%s, so the step never "
                      "reaches its full size. It counts samples: try warmup: n / 10\n",
                      COUNTED(usage->warmed_too_long));
    if (usage->averaged_too_late)
        buffer_printf(out,
                      "average_from is past the last step at %zu grid point%s, so nothing is "
                      "averaged there\n",
                      COUNTED(usage->averaged_too_late));
}
