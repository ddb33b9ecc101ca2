/* The defaults of the keys that set the step. Each is worked out when something first asks for it,
 * and asks only for those above it here, so a job's expressions may name them in any order.
 *
 *   key           for regression                           for a model
 *   step_rule     best; search on a table with test rows   the same
 *                 Either is auto if the job gives the scale, or another key depends on the step.
 *   validation    a fifth, for pilots on a table with test rows or classes
 *   schedule      none                                     linear, if the whole step is tuned
 *   step_power    the method's; 0 under a schedule         1 if the job gives an offset, else 0
 *   step_scale,   from the rule: the method's formula,     the offset is 0 without a power; the
 *   step_offset   the theorem's, or a tuner's answer       rest is tuned, or from a formula
 *
 * A tuner's answer is not at hand. Asking for it adds a question to the job, and leaves the point
 * undecided until the next expansion. */
#include "job/step.h"

#include "config/ids.h"
#include "config/split.h"
#include "config/step_sizes/auto_step.h"
#include "config/step_sizes/link_step.h"
#include "job/setting.h"

/* An expression may name the step of a method that takes none; it gets that of fgd. */
enum { FALLBACK_METHOD = 1 };
#define USUAL_VALIDATION 0.2

static bool is_validated(const scope *s)
{
    const term *t = s->chosen[KEY_VALIDATION];
    return t && (t->formula || t->number > 0);
}

step_rule_kind rule_in_effect(const scope *s, const config *c)
{
    const bool needs_pilots = is_validated(s) || !theory_can_tune(c, s->job->shared);
    return c->step_rule == RULE_BEST && needs_pilots ? RULE_SEARCH : c->step_rule;
}

bool has_nothing_to_tune(const scope *s, const config *c)
{
    return is_tuned(c->step_rule) && s->axes[KEY_STEP_SCALE] &&
           (s->axes[KEY_STEP_OFFSET] || c->step_power == 0);
}

/* A pilot is judged on what it withholds, in the place of the test rows. */
static status withhold(scope *s, config *c)
{
    const node *place = scope_place(s, KEY_VALIDATION);
    const double wanted = c->has_response ? rows_meant(c->validation, c->rows) : c->validation;
    if (c->engine == ENGINE_REDUCED && !runs_as_model(c))
        return REJECT_AT(place,
                         "engine: reduced keeps no theta to validate; use engine: collapsed");
    if (!c->has_response && wanted != floor(wanted))
        return REJECT_AT(
            place, "without a response, validation is a count of fresh samples, such as 2000");
    if (c->has_response && (wanted < 1 || wanted >= (double)c->rows || wanted != floor(wanted)))
        return REJECT_AT(
            place,
            "validation: %g would withhold %g of the %" PRIu64
            " training rows; give a share below 1, or a whole number below that of the rows",
            c->validation, wanted, c->rows);

    size_t count = (size_t)wanted;
    const matrix *rows = NULL;
    if (c->has_response && (c->stratify || cache_file(s->job->shared, c->data_file)->has_bundles)) {
        TRY(cache_hold_file(s->job->shared, c->data_file, &rows));
        const status result = count_rows(rows, count, c->stratify, &count);
        cache_release_file(s->job->shared, rows);
        TRY(result);
    }
    c->test_file = 0;
    c->test_samples = c->withheld = count;
    return count ? STATUS_OK
                 : REJECT_AT(place, "no class or group can spare a training row for validation; "
                                    "write validation: none");
}

/* Points that differ only in what a tuner does not see ask one question. */
static status ask(scope *s, config c, step_answer *answer)
{
    job *j = s->job;
    const bool sums_tangents = runs_as_model(&c) && c.engine == ENGINE_REDUCED;
    if (!sums_tangents && (c.step_rule != RULE_SEARCH || (!has_step_formula(&c) && !c.directions)))
        c.engine = ENGINE_COLLAPSED;
    const uint64_t besides_id[] = {c.seed, c.step_rule, c.pilots, c.withheld, c.stratify};
    const uint64_t key = s->question = hash_bytes(hash_text(config_id(&c), version_numerics),
                                                  (const char *)besides_id, sizeof besides_id);
    if (index_find(&j->question_by_key, key) == NOT_FOUND) {
        TRY(APPEND(j->questions, (step_question){c, key, .answered = false}));
        TRY(index_set(&j->question_by_key, key, j->questions.count - 1));
        j->open_questions++;
    }
    const step_question *q = &j->questions.items[index_find(&j->question_by_key, key)];
    *answer = q->answer;
    s->undecided = LATER_EXPANSION;
    return q->answered ? STATUS_OK : STATUS_UNDECIDED;
}

static status resolve_pace(scope *s, config *c)
{
    TRY(resolve_key(s, c, KEY_BATCH));
    TRY(resolve_key(s, c, KEY_MOMENTUM));
    return resolve_key(s, c, KEY_SCHEDULE);
}

/* Whether the job has a table, and keeps some of its rows or a second file for testing. */
static status has_test_rows(scope *s, bool *has)
{
    double holdout = 0;
    if (s->axes[KEY_DATA] && s->axes[KEY_HOLDOUT])
        GET(s, KEY_HOLDOUT, holdout);
    *has = holdout > 0 || s->axes[KEY_TEST_DATA];
    return STATUS_OK;
}

static status default_rule(scope *s, double *rule)
{
    const term *validation;
    bool is_tested, can_tune = !s->axes[KEY_STEP_SCALE];
    for (int key = 0; key < PARAMETER_COUNT; key++)
        can_tune &= !s->axes[key] || !s->axes[key]->names_step;
    TRY(scope_choice(s, KEY_VALIDATION, &validation));
    TRY(has_test_rows(s, &is_tested));
    *rule = !can_tune ? RULE_AUTO : is_tested || is_validated(s) ? RULE_SEARCH : RULE_BEST;
    return STATUS_OK;
}

/* A table that is too small to spare any rows goes without. */
status default_validation(scope *s, double *validation)
{
    config c;
    spectrum sigma;
    *validation = 0;
    TRY(resolve_setting(s, &c, &sigma));
    if (c.has_response && (c.classes || c.test_file) && c.rows >= MAX(10, 2 * c.classes))
        *validation = USUAL_VALIDATION;
    return STATUS_OK;
}

static status ask_for_rule(scope *s, step_rule_kind rule, step_answer *answer)
{
    config c;
    spectrum sigma;
    TRY(resolve_setting(s, &c, &sigma));
    c.step_rule = rule;
    c.step_rule = rule_in_effect(s, &c);
    TRY(resolve_key(s, &c, KEY_PILOTS));
    TRY(resolve_key(s, &c, KEY_VALIDATION));
    TRY(check_point(s, &c, &sigma));
    if (c.validation > 0)
        TRY(withhold(s, &c));
    GET(s, KEY_STEP_POWER, c.step_power);
    c.step_scale = c.step_offset = NAN;
    if (s->axes[KEY_STEP_SCALE])
        GET(s, KEY_STEP_SCALE, c.step_scale);
    if (s->axes[KEY_STEP_OFFSET])
        GET(s, KEY_STEP_OFFSET, c.step_offset);
    if (!isnan(c.step_scale) && !has_free_offset(&c)) { /* there is nothing to choose */
        *answer = (step_answer){c.step_scale, fmax(c.step_offset, 0), DOUBT_NONE};
        return STATUS_OK;
    }
    return ask(s, c, answer);
}

static status reject_unstable(scope *s)
{
    SCOPED(buffer_free) buffer point = {0};
    scope_describe(&point, s);
    error_set_at(scope_place(s, KEY_STEP_RULE), "no step is stable%s%s; %s",
                 point.size ? " at " : "", buffer_text(&point),
                 s->axes[KEY_STEP_SCALE]
                     ? "leave out step_scale too"
                     : "check the method and its parameters, or skip the point with 'where'");
    return STATUS_BAD_INPUT;
}

/* If no step is stable, a job that did not ask for tuning keeps the one that `step` has. */
static status tuned_step(scope *s, step_rule_kind rule, step_constants *step)
{
    step_answer answer = {0};
    TRY(ask_for_rule(s, rule, &answer));
    s->doubt = isnan(answer.scale) ? DOUBT_NONE_STABLE : (step_doubt)answer.doubt;
    if (isnan(answer.scale))
        return s->axes[KEY_STEP_RULE] ? reject_unstable(s) : STATUS_OK;
    step->scale = answer.scale;
    step->offset = answer.offset;
    return STATUS_OK;
}

static status adapt_to_link(scope *s, step_constants *step)
{
    config c;
    spectrum sigma;
    SCOPED(problem_close) problem p = {0};
    TRY(resolve_setting(s, &c, &sigma));
    TRY(check_point(s, &c, &sigma));
    TRY(problem_open(&p, s->job->shared, &c));
    *step = step_for_link(&p, *step);
    return STATUS_OK;
}

status default_schedule(scope *s, double *schedule)
{
    config c = {0};
    step_rule_kind rule = RULE_AUTO;
    TRY(resolve_model(s, &c));
    if (!has_step_formula(&c) && !s->axes[KEY_STEP_SCALE] && !s->axes[KEY_STEP_OFFSET] &&
        !s->axes[KEY_STEP_POWER])
        GET(s, KEY_STEP_RULE, rule);
    *schedule = is_tuned(rule) ? SCHEDULE_LINEAR : SCHEDULE_NONE;
    return STATUS_OK;
}

static status model_step_default(scope *s, int key, double *value)
{
    config c;
    spectrum sigma;
    step_constants step = {0};
    if (key == KEY_STEP_POWER) {
        GET(s, KEY_SCHEDULE, c.schedule);
        *value = s->axes[KEY_STEP_OFFSET] && !c.schedule;
        return STATUS_OK;
    }
    GET(s, KEY_STEP_POWER, c.step_power);
    if (key == KEY_STEP_OFFSET && c.step_power == 0) {
        *value = 0;
        return STATUS_OK;
    }
    TRY(resolve_setting(s, &c, &sigma));
    GET(s, KEY_STEP_RULE, c.step_rule);
    GET(s, KEY_STEP_POWER, c.step_power);
    step.offset = model_step_offset(&c);
    if (key == KEY_STEP_SCALE && s->axes[KEY_STEP_OFFSET])
        GET(s, KEY_STEP_OFFSET, step.offset);
    step.scale =
        round_to_digits(cautious_model_step(&c, &sigma) * pow(step.offset + 1, c.step_power), 3);
    if (is_tuned(c.step_rule))
        TRY(tuned_step(s, c.step_rule, &step));
    *value = key == KEY_STEP_SCALE ? step.scale : step.offset;
    return STATUS_OK;
}

/* The formula of step_rule: auto. It reads only the keys that this constant depends on. */
static status formula_step(scope *s, int key, config *c, const spectrum *sigma,
                           step_constants *step)
{
    if (has_trait(c, TRAIT_FULL_BATCH))
        GET(s, KEY_N, c->n);
    else if (key == KEY_STEP_OFFSET || c->schedule)
        GET(s, KEY_REPEATS, c->repeats);
    *step = default_constants(c, sigma);
    GET(s, KEY_LINK, c->link);
    if (c->link && key != KEY_STEP_POWER && !has_own_step(c))
        TRY(adapt_to_link(s, step));
    if (c->schedule)
        GET(s, KEY_STEP_POWER, c->step_power);
    *step = constants_for_id(c, constants_for_schedule(c, sigma, *step));
    return STATUS_OK;
}

/* The least offset follows from the scale, which the job may have given. */
static status theorem_step(scope *s, int key, const config *c, const spectrum *sigma,
                           step_constants *step)
{
    const theorem *t = method_of(c)->theorem;
    const double margin = c->data_file ? 1.005 : 1; /* so that rounding stays above the least */
    *step = constants_for_id(c, (step_constants){margin * t->least_c1(sigma), 0, 1});
    if (key == KEY_STEP_OFFSET)
        GET(s, KEY_STEP_SCALE, step->scale);
    step->offset = margin * step->scale * t->least_c2(c, sigma);
    step->offset = constants_for_id(c, *step).offset;
    return STATUS_OK;
}

static status regression_step_default(scope *s, int key, double *value)
{
    config c;
    spectrum sigma;
    step_rule_kind rule;
    TRY(resolve_spectrum(s, &c, &sigma));
    GET(s, KEY_METHOD, c.method);
    GET(s, KEY_STEP_RULE, rule);
    const bool takes_steps = method_of(&c)->default_step;
    if (!takes_steps)
        c.method = FALLBACK_METHOD;
    TRY(resolve_pace(s, &c));
    if (c.schedule && key == KEY_STEP_POWER) {
        *value = 0;
        return STATUS_OK;
    }

    step_constants step;
    TRY(formula_step(s, key, &c, &sigma, &step));
    if (is_tuned(rule) && key != KEY_STEP_POWER && takes_steps)
        TRY(tuned_step(s, rule, &step));
    if (rule == RULE_THEOREM && method_of(&c)->theorem)
        TRY(theorem_step(s, key, &c, &sigma, &step));
    *value = key == KEY_STEP_SCALE ? step.scale : key == KEY_STEP_OFFSET ? step.offset : step.power;
    return STATUS_OK;
}

status step_default(scope *s, int key, double *value)
{
    config c = {0};
    if (key == KEY_STEP_RULE)
        return default_rule(s, value);
    TRY(resolve_model(s, &c));
    return !has_step_formula(&c) ? model_step_default(s, key, value)
                                 : regression_step_default(s, key, value);
}
