#include "job/check.h"

#include "config/step_sizes/link_step.h"
#include "config/step_sizes/theorem.h"
#include "sim/cost.h"
#include "sim/models/instance.h"
#include "sim/simulation.h"
#include "sim/steps/moves.h"
#include "tuning/tune.h"

#define REFUSE(key, ...) (*culprit = (key), REJECT(__VA_ARGS__))

status key_check_number(const key_spec *key, const node *place, double *value)
{
    const double given = *value, nearest = round(given);
    const bool whole = key->type == TYPE_WHOLE;
    *value = whole && fabs(given - nearest) <= 1e-9 + 1e-15 * fabs(nearest) ? nearest : given;
    char need[80];
    if (!isfinite(*value))
        snprintf(need, sizeof need, "a finite number");
    else if (whole && *value != nearest)
        snprintf(need, sizeof need, "a whole number");
    else if (key->type == TYPE_POSITIVE && *value <= 0)
        snprintf(need, sizeof need, "positive");
    else if (*value < key->least)
        snprintf(need, sizeof need, "at least %s", number_shortest(key->least).text);
    else if (*value > key->most)
        snprintf(need, sizeof need, "within the limit of %s", number_shortest(key->most).text);
    else
        return STATUS_OK;
    const number_text shown = number_shortest(given);
    const char *text = isnan(given) ? "NaN" : shown.text;
    if (!place->text[strspn(place->text, "0123456789+-._eE ")])
        return REJECT_AT(place, "%s must be %s, not %s", key->name, need, text);
    return REJECT_AT(
        place, "%s must be %s, but '%.80s' gives %s%s", key->name, need, place->text, text,
        whole && isfinite(given) && *value != nearest ? "; use round(), floor() or ceil()" : "");
}

static status check_sizes(const config *c, key_id *culprit)
{
    if ((double)c->n * (double)c->epochs > LIMIT_STEPS)
        return REFUSE(KEY_EPOCHS, "n * epochs is %g, over the limit of %g",
                      (double)c->n * (double)c->epochs, LIMIT_STEPS);
    if ((double)config_steps(c) * (double)samples_per_step(c) > LIMIT_STEPS)
        return REFUSE(KEY_CANDIDATES, "n * epochs * candidates is over the limit of %g",
                      LIMIT_STEPS);
    if (has_trait(c, TRAIT_SOLVED) && c->d > LIMIT_DENSE_DIMENSION &&
        !(least_squares_is_wide(c, c->n) &&
          (double)c->n * c->d <= LIMIT_DENSE_DIMENSION * LIMIT_DENSE_DIMENSION))
        return REFUSE(
            KEY_D, "for %s, the limit on d is %.0f, unless n is at most d / 2 and n * d at most %g",
            method_of(c)->name, LIMIT_DENSE_DIMENSION,
            LIMIT_DENSE_DIMENSION * LIMIT_DENSE_DIMENSION);
    if (c->engine == ENGINE_DIRECT && (double)c->d * c->repeats > LIMIT_DIRECT_WORK)
        return REFUSE(KEY_ENGINE, "engine: direct has a limit of %g on d * repeats",
                      LIMIT_DIRECT_WORK);
    return STATUS_OK;
}

/* Multiplications in a step, where they are more than the samples need anyway. */
static double step_work(const config *c)
{
    const bool compounds = method_of(c)->plugged || (c->batch > 1 && !takes_one_gradient(c));

    const double batch = c->engine == ENGINE_REDUCED ? 1 : (double)c->batch, repeats = c->repeats;
    const double passes =
        !compounds ? 1
        : c->engine == ENGINE_COLLAPSED && !c->directions && !method_of(c)->plugged
            ? fmin(repeats, 2 * batch + repeats * batch / c->d)
            : repeats;
    return (batch * passes + (holds_directions(c) ? repeats * repeats : 0)) * c->d;
}

static status check_pace(const config *c, key_id *culprit)
{
    if (c->batch > c->n)
        return REFUSE(
            KEY_BATCH,
            "batch is above n, so no step would be taken; 'where: batch <= n' skips such points");
    if (c->momentum >= 1)
        return REFUSE(KEY_MOMENTUM, "momentum must be below 1");
    if (c->cooldown_from >= config_steps(c))
        return REFUSE(KEY_COOLDOWN_FROM, "cooldown_from must be below n * epochs");
    if (c->directions == DIRECTIONS_ORTHOGONAL && c->repeats > c->d)
        return REFUSE(
            KEY_DIRECTIONS,
            "only d directions can be orthogonal; 'where: repeats <= d' skips such points");
    if (!c->perturb && step_work(c) > LIMIT_BATCH_WORK)
        return REFUSE(c->batch > 1 ? KEY_BATCH : KEY_DIRECTIONS,
                      "one step would take %.2g multiplications, over the limit of %g; engine: "
                      "reduced takes any batch",
                      step_work(c), LIMIT_BATCH_WORK);
    return STATUS_OK;
}

/* A batch's gradient is drawn whole, from a law that holds only for these. */
static key_mask gaps_of_reduced_batch(const config *c)
{
    const bool holds = takes_one_gradient(c) && !c->link && c->design == DESIGN_GAUSSIAN &&
                       c->noise == NOISE_GAUSSIAN;
    return c->batch > 1 && !holds ? KEY_BIT(KEY_BATCH) : 0;
}

static status check_engine(const config *c, const spectrum *sigma, key_id *culprit)
{
    static const reason reduced[] = {
        {KEY_BIT(KEY_DESIGN),
         "needs rotationally symmetric inputs, which only the designs gaussian and sphere have"},
        {KEY_BIT(KEY_FACTOR), "needs a factor with independent columns on the sphere"},
        {KEY_BIT(KEY_BATCH), "takes a batch only with Gaussian inputs and noise, no link, and one "
                             "gradient in a step (mfgd, or one repeat of sgd, fgd or afgd)"},
        {KEY_BIT(KEY_SELECT), "needs select: next, since it does not draw candidates"},
        {KEY_BIT(KEY_EPOCHS), "needs one epoch, since it does not keep X to use again"},
        {0}};
    key_mask gaps = engine_gaps(c);
    if (c->engine == ENGINE_REDUCED && !runs_as_model(c)) {
        gaps |= gaps_of_reduced_batch(c);
        if (c->design == DESIGN_SPHERE && sigma->latent != sigma->rank)
            gaps |= KEY_BIT(KEY_FACTOR);
        const obstacle why = explain_gaps(gaps, c, reduced, "does not cover ");
        return gaps ? REFUSE(KEY_ENGINE, "engine: reduced %s; use engine: collapsed", why.text)
                    : STATUS_OK;
    }
    static const reason offline[] = {
        {KEY_BIT(KEY_LINK),
         "fits only the linear model; with a link use sgd, fgd, afgd, mfgd or zo"},
        {0}};
    const obstacle why = explain_gaps(gaps, c, offline, "does not take ");
    const char *how = c->batch > 1 && !method_of(c)->plugged ? " with a batch" : "";
    return gaps ? REFUSE(why.key, "%s%s %s", method_of(c)->name, how, why.text) : STATUS_OK;
}

static status check_test(const config *c, key_id *culprit)
{
    if (c->holdout > 0 && c->engine == ENGINE_REDUCED && !runs_as_model(c))
        return REFUSE(
            KEY_ENGINE,
            "engine: reduced keeps no theta to test; use engine: collapsed, or leave out holdout");
    if (c->holdout > 0 && !c->data_file && c->holdout != floor(c->holdout))
        return REFUSE(KEY_HOLDOUT,
                      "on a design, holdout is a count of fresh samples, such as 2000");
    return STATUS_OK;
}

static status check_units(const config *c, key_id *culprit)
{
    if (c->teacher && (knows_target(c) || c->link || c->has_response))
        return REFUSE(KEY_TEACHER, "a teacher makes Y for a network or your own model; give hidden "
                                   "or model, and neither link nor response");
    if (c->teacher > c->d)
        return REFUSE(KEY_TEACHER, "only d units can be orthonormal; lower teacher");
    if (c->output_layer && (c->classes > 2 || method_of(c)->plugged))
        return REFUSE(KEY_OUTPUT_LAYER,
                      "output_layer: mean has one output and no weights, so it takes "
                      "neither more than two classes nor a plug-in's method");
    return STATUS_OK;
}

static status check_estimate(const config *c, key_id *culprit)
{
    if (c->engine == ENGINE_REDUCED && (method_of(c)->law != REPEAT_AVERAGED || c->directions))
        return REFUSE(KEY_ENGINE, "on a model, engine: reduced takes only mfgd with Gaussian "
                                  "directions; leave out engine");
    if (c->perturb && c->model)
        return REFUSE(KEY_PERTURB,
                      "perturb: activities needs the layers of a built-in model, and "
                      "those of %s are hidden; use perturb: weights",
                      model_names[c->model]);
    if (c->optimizer && c->momentum > 0)
        return REFUSE(KEY_MOMENTUM,
                      "optimizer: adam has a momentum of its own; leave out momentum");
    if (c->link && is_regression(c))
        return REFUSE(KEY_LINK,
                      "a single-index model takes none of perturb, optimizer, weight_decay, "
                      "difference and arithmetic; leave out link, or fit it with a hidden layer");
    return STATUS_OK;
}

static status check_model(const config *c, key_id *culprit)
{
    const plugged_method *plugged = method_of(c)->plugged;
    const obstacle why = explain_gaps(engine_gaps(c), c, NULL, "");
    if (!has_trait(c, TRAIT_ONLINE))
        return REFUSE(KEY_METHOD,
                      "%s fits only the linear model; for others use sgd, fgd, afgd, mfgd or zo",
                      method_of(c)->name);
    if (plugged && !plugged->spec.runs_on_models)
        return REFUSE(KEY_METHOD,
                      "%s does not declare .runs_on_models, so it takes only the linear model%s",
                      method_of(c)->name,
                      is_regression(c) ? ", without optimizer, weight_decay or arithmetic" : "");
    TRY(check_estimate(c, culprit));
    if (plugged && c->optimizer && !plugged->spec.gives_estimate)
        return REFUSE(KEY_OPTIMIZER,
                      "%s moves theta itself, so it cannot use optimizer: adam; one that declares "
                      ".gives_estimate can",
                      method_of(c)->name);
    if (why.text[0])
        return REFUSE(
            why.key,
            is_regression(c)
                ? "%s does not go with perturb, optimizer, weight_decay, difference or arithmetic"
                : "%s is built only for the linear model; leave it out",
            why.text);

    if (c->link && c->classes)
        return REFUSE(KEY_LINK,
                      "a link makes a number of Y, and this model needs a class; leave out link");
    if (c->has_overlap_0 || (c->theta_0 && (c->width != 1 || model_draws_start(c))))
        return REFUSE(c->has_overlap_0 ? KEY_OVERLAP_0 : KEY_THETA_0,
                      "this model has a start of its own; leave out %s",
                      c->has_overlap_0 ? "overlap_0" : "theta_0");
    if (model_step_work(c) > LIMIT_BATCH_WORK)
        return REFUSE(KEY_REPEATS,
                      "one step would take %.2g multiplications, over the limit of %g; lower "
                      "repeats, batch or hidden",
                      model_step_work(c), LIMIT_BATCH_WORK);
    return STATUS_OK;
}

static status check_link(const config *c, key_id *culprit)
{

    if (is_regression(c) && c->design != DESIGN_GAUSSIAN && c->design != DESIGN_DATA)
        return REFUSE(KEY_DESIGN, "with a link, mspe can be computed only for design: gaussian or "
                                  "data; use one of those");
    if (c->has_response)
        return REFUSE(KEY_LINK, "a link makes Y from theta_star, and a response takes it from the "
                                "file; leave out one of the two");
    return STATUS_OK;
}

static status check_updates(const config *c, key_id *culprit)
{
    if (c->directions == DIRECTIONS_RADEMACHER && c->engine != ENGINE_DIRECT && !c->perturb)
        return REFUSE(
            KEY_ENGINE,
            "only Gaussian directions collapse; with directions: rademacher use engine: direct");
    if (c->select == SELECT_ALIGNED && !draws_directions(c))
        return REFUSE(KEY_SELECT,
                      "select: aligned needs a random direction, and %s draws none; 'where: method "
                      "!= %s || select != aligned' skips such points",
                      method_of(c)->name, method_of(c)->name);
    if (method_of(c)->plugged && method_of(c)->plugged->spec.needs_table && !c->data_file)
        return REFUSE(KEY_METHOD, "%s needs the rows of a table; name one, as in data: x.csv",
                      method_of(c)->name);
    if (method_of(c)->plugged && method_of(c)->plugged->spec.needs_layers &&
        (c->model || is_regression(c)))
        return REFUSE(KEY_METHOD,
                      "%s needs the layers of a built-in classifier or network, as with hidden: 32",
                      method_of(c)->name);
    if (c->has_overlap_0 && c->d == 1 && fabs(c->overlap_0) != 1)
        return REFUSE(KEY_OVERLAP_0, "at d = 1, overlap_0 can only be 1 or -1");

    return STATUS_OK;
}

static status check_vectors(const problem *p, const config *c, key_id *culprit)
{
    if (!(p->target_squared > 0) || p->signal_variance == 0)
        return REFUSE(KEY_THETA_STAR,
                      "link, normalize and overlap_0 need X . theta_star to be other than zero");
    if (c->link && start_is_stationary(p))
        return REFUSE(c->has_overlap_0 ? KEY_OVERLAP_0 : KEY_LINK,
                      "with this link the gradient vanishes at theta_0; start elsewhere, as with "
                      "overlap_0: 1 / sqrt(d) or theta_0: gaussian");
    return STATUS_OK;
}

status check_start(problem_cache *shared, const config *c, key_id *culprit)
{
    if (!is_regression(c) || (!c->link && !c->normalize && !c->has_overlap_0))
        return STATUS_OK;
    SCOPED(problem_close) problem p = {0};
    TRY(problem_open(&p, shared, c));
    return check_vectors(&p, c, culprit);
}

status check_combination(const config *c, const spectrum *sigma, key_id *culprit)
{
    TRY(check_sizes(c, culprit));
    TRY(check_test(c, culprit));
    TRY(check_units(c, culprit));
    if (runs_as_model(c))
        TRY(check_model(c, culprit));
    TRY(check_updates(c, culprit));
    TRY(check_engine(c, sigma, culprit));
    TRY(check_pace(c, culprit));
    if (c->epoch_order &&
        require_memory(simulation_bytes(c), "holding the samples for epoch_order") != STATUS_OK)
        return REFUSE(KEY_EPOCH_ORDER, "%s", error_message());
    if (c->link)
        TRY(check_link(c, culprit));

    if (c->step_rule == RULE_THEOREM && theorem_obstacle(c, sigma).text[0])
        return REFUSE(KEY_STEP_RULE, "step_rule: theorem does not apply: %s",
                      theorem_obstacle(c, sigma).text);
    return STATUS_OK;
}
