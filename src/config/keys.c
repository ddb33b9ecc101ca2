#include "config/keys.h"

#include "config/models.h"

#define LARGEST 1e100
#define MEMBER(name) ((config *)0)->name
#define FIELD(name)                                                                                \
    .field = {offsetof(config, name), sizeof MEMBER(name),                                         \
              _Generic(MEMBER(name), double                                                        \
                       : true, default                                                             \
                       : false)}

static const char *const flag_names[] = {"false", "true", NULL};
static word_list sampling_names = {"replace", "shuffle", "cycle", NULL};
static word_list header_names = {"auto", "true", "false", NULL};
static word_list missing_names = {"refuse", "drop", NULL};
static word_list directions_names = {"gaussian", "rademacher", "orthogonal", NULL};
static word_list schedule_names = {"none", "linear", "cosine", "halving", "exponential", NULL};
static word_list order_names = {"same", "shuffle", "replace", NULL};
static word_list link_names = {"identity", "relu", "power", "hermite", NULL};
static word_list select_names = {"next", "hardest", "easiest", "aligned", NULL};

static word_list loss_names = {"squared", "logistic", NULL};
static word_list activation_names = {"relu", "tanh", "erf", NULL};
static word_list output_names = {"trained", "mean", NULL};
static word_list perturb_names = {"weights", "activities", NULL};
static word_list optimizer_names = {"plain", "adam", NULL};
static word_list difference_names = {"forward", "central", NULL};
static word_list arithmetic_names = {"double", "single", NULL};

/* Its name, when it holds, and that in words. */
#define CONDITION(name, holds, needs)                                                              \
    static bool name##_holds(const config *c)                                                      \
    {                                                                                              \
        return holds;                                                                              \
    }                                                                                              \
    static const key_condition name = {name##_holds, needs}

CONDITION(online, has_trait(c, TRAIT_ONLINE), "a method other than gd and ols");
CONDITION(stepped, method_of(c)->default_step, "a method other than ols");
CONDITION(smoothed, method_of(c)->law == REPEAT_SMOOTHED, "method: zo");
CONDITION(with_data, c->design == DESIGN_DATA, "a data file");
CONDITION(with_table, c->design == DESIGN_DATA || c->factor == FACTOR_FILE,
          "a data or factor file");
CONDITION(without_response, !c->has_response && !c->teacher,
          "a job without a response or a teacher");
CONDITION(drawn, c->design != DESIGN_DATA, "a design other than data");
CONDITION(factored, c->design != DESIGN_DATA && !c->spectrum_file,
          "a design other than data, and no spectrum");
CONDITION(cooling, c->schedule != SCHEDULE_NONE, "a schedule");
CONDITION(halving, c->schedule == SCHEDULE_HALVING, "schedule: halving");
CONDITION(with_epochs, has_trait(c, TRAIT_ONLINE) && c->epochs > 1,
          "several epochs of an online method");
CONDITION(decaying, c->factor == FACTOR_DECAY, "factor: decay");
CONDITION(correlated, c->factor == FACTOR_TOEPLITZ, "factor: toeplitz");
CONDITION(polynomial, c->link == LINK_POWER || c->link == LINK_HERMITE, "link: power or hermite");
CONDITION(with_overlap_0, c->has_overlap_0, "a number");
CONDITION(without_overlap_0, !c->has_overlap_0, "a job without overlap_0");
CONDITION(selecting, c->select != SELECT_NEXT, "select: hardest, easiest or aligned");
CONDITION(searched, c->step_rule == RULE_SEARCH, "step_rule: search");
CONDITION(with_directions, draws_directions(c), "a method that draws directions, such as fgd");

CONDITION(built_in, !c->model, "a job without model");
CONDITION(layered, c->hidden > 0, "a hidden layer, as in hidden: 32");
CONDITION(with_units, c->hidden || c->teacher, "a hidden layer, as in hidden: 32, or a teacher");
CONDITION(deep, c->depth > 1, "a depth above 1");
CONDITION(exponential, c->schedule == SCHEDULE_EXPONENTIAL, "schedule: exponential");
CONDITION(with_classes, c->classes && c->has_response, "a response that is a class");
CONDITION(noisy, !c->classes, "a response that is not a class");
CONDITION(ranked, !skips_factorising(c), "the linear model, or a design");
static const key_condition declared = {NULL, "a method or a model that declares it"};

key_spec keys[KEY_COUNT] = {
    [KEY_METHOD] = {"method", TYPE_WORD, .words = method_names, FIELD(method), .help = "required"},
    [KEY_D] = {"d", TYPE_WHOLE, 1, LIMIT_DIMENSION, FIELD(d), .needs_no_claim = true,
               .purpose = FOR_PROBLEM, .help = "dimension; required unless a file implies it"},
    [KEY_N] = {"n", TYPE_WHOLE, 1, LIMIT_STEPS, FIELD(n), .needs_no_claim = true,
               .purpose = FOR_PROBLEM, .help = "samples; required"},
    [KEY_REPEATS] = {"repeats", TYPE_WHOLE, 1, LIMIT_REPEATS, 1, FIELD(repeats), .applies = &online,
                     .needs_no_claim = true, .help = "updates per sample (1)"},
    [KEY_EPOCHS] = {"epochs", TYPE_WHOLE, 1, LIMIT_STEPS, 1, FIELD(epochs),
                    .help = "passes over the samples (1)"},
    [KEY_DESIGN] = {"design", TYPE_WORD, .words = design_names, FIELD(design),
                    .purpose = FOR_PROBLEM, .help = "the law of Z in X = UZ"},
    [KEY_RANK] = {"rank", TYPE_WHOLE, 1, LIMIT_DIMENSION, FIELD(rank), .applies = &ranked,
                  .needs_no_claim = true, .purpose = FOR_PROBLEM, .help = "the rank of Sigma (d)"},
    [KEY_FACTOR] = {"factor", TYPE_WORD_OR_FILE, .words = factor_names, FIELD(factor),
                    .applies = &factored, .needs_no_claim = true, .purpose = FOR_PROBLEM,
                    .help = "U, or a file of d rows"},
    [KEY_DECAY] = {"decay", TYPE_REAL, 0, 100, 1, FIELD(decay), .applies = &decaying,
                   .needs_no_claim = true, .purpose = FOR_PROBLEM,
                   .help = "eigenvalue j is j^-decay (1)"},
    [KEY_DATA] = {"data", TYPE_TEXT, .applies = &with_data, .needs_no_claim = true,
                  .purpose = FOR_DATA, .help = "a CSV, .npy or LIBSVM file of rows X"},
    [KEY_DATA_COLUMNS] = {"data_columns", TYPE_NAMES, .applies = &with_data, .needs_no_claim = true,
                          .purpose = FOR_DATA, .help = "its columns to use, by name or number"},
    [KEY_STANDARDIZE] = {"standardize", TYPE_FLAG, .words = flag_names, FIELD(standardize),
                         .applies = &with_data, .outside_id = true, .needs_no_claim = true,
                         .purpose = FOR_DATA,
                         .help = "centre and scale them (true with a response, but for images)"},
    [KEY_THETA_STAR] = {"theta_star", TYPE_WORD_OR_FILE, .words = target_names, FIELD(theta_star),
                        .applies = &without_response, .needs_no_claim = true,
                        .purpose = FOR_PROBLEM,
                        .help = "or a file of d numbers (unit beyond the linear model)"},
    [KEY_THETA_0] = {"theta_0", TYPE_WORD_OR_FILE, .words = start_names, FIELD(theta_0),
                     .applies = &without_overlap_0, .needs_no_claim = true, .purpose = FOR_PROBLEM,
                     .help = "or a file of d numbers"},
    [KEY_NOISE] = {"noise", TYPE_WORD, .words = noise_names, FIELD(noise), .applies = &noisy,
                   .purpose = FOR_PROBLEM, .help = "the law of the noise"},
    [KEY_NOISE_SD] = {"noise_sd", TYPE_REAL, 0, 1e50, 1, FIELD(noise_sd), .applies = &noisy,
                      .needs_no_claim = true, .purpose = FOR_PROBLEM,
                      .help = "its standard deviation (1; 0 with a response)"},
    [KEY_STEP_RULE] = {"step_rule", TYPE_WORD, .words = step_rule_names, FIELD(step_rule),
                       .applies = &stepped, .outside_id = true, .needs_no_claim = true,
                       .purpose = FOR_STEP,
                       .help = "chooses the constants that you leave out (best)"},
    [KEY_STEP_SCALE] = {"step_scale", TYPE_POSITIVE, 0, LARGEST, FIELD(step_scale),
                        .applies = &stepped, .needs_no_claim = true, .purpose = FOR_STEP,
                        .help = "step k is step_scale / (repeats (step_offset + k)^step_power)"},
    [KEY_STEP_OFFSET] = {"step_offset", TYPE_REAL, 0, LARGEST, FIELD(step_offset),
                         .applies = &stepped, .needs_no_claim = true, .purpose = FOR_STEP,
                         .help = "the larger it is, the longer the first step lasts"},
    [KEY_STEP_POWER] = {"step_power", TYPE_REAL, 0, 10, FIELD(step_power), .applies = &stepped,
                        .needs_no_claim = true, .purpose = FOR_STEP,
                        .help = "how fast the step falls; 0 keeps it constant"},
    [KEY_SMOOTHING] = {"smoothing", TYPE_POSITIVE, 0, LARGEST, 0.001, FIELD(smoothing),
                       .applies = &smoothed, .needs_no_claim = true, .help = "the h of zo (0.001)"},
    [KEY_ENGINE] = {"engine", TYPE_WORD, .words = engine_names, FIELD(engine), .applies = &online,
                    .needs_no_claim = true, .help = "how a replicate is computed"},
    [KEY_RESPONSE] = {"response", TYPE_TEXT, .applies = &with_data, .outside_id = true,
                      .needs_no_claim = true, .purpose = FOR_DATA,
                      .help = "the column of data that is Y, by name or number"},
    [KEY_INTERCEPT] = {"intercept", TYPE_FLAG, .words = flag_names, FIELD(intercept),
                       .applies = &with_data, .outside_id = true, .needs_no_claim = true,
                       .purpose = FOR_DATA,
                       .help = "append a column of ones (true with a response)"},
    [KEY_SAMPLING] = {"sampling", TYPE_WORD, .words = sampling_names, FIELD(sampling),
                      .applies = &with_data, .purpose = FOR_DATA, .help = "how rows are taken"},
    [KEY_HEADER] = {"header", TYPE_WORD, .words = header_names, FIELD(header),
                    .applies = &with_table, .outside_id = true, .needs_no_claim = true,
                    .purpose = FOR_DATA, .help = "whether line 1 names the columns"},
    [KEY_MISSING] = {"missing", TYPE_WORD, .words = missing_names, FIELD(missing),
                     .applies = &with_data, .outside_id = true, .needs_no_claim = true,
                     .purpose = FOR_DATA, .help = "what becomes of incomplete rows"},
    [KEY_AVERAGE_FROM] = {"average_from", TYPE_WHOLE, 0, LIMIT_STEPS, FIELD(average_from),
                          .applies = &online, .may_be_none = true,
                          .help = "average the iterates from this sample on (none)"},
    [KEY_DIRECTIONS] = {"directions", TYPE_WORD, .words = directions_names, FIELD(directions),
                        .applies = &with_directions, .help = "the law of xi"},
    [KEY_LINK] = {"link", TYPE_WORD, .words = link_names, FIELD(link), .purpose = FOR_PROBLEM,
                  .help = "the f in Y = f(X . theta) + noise"},
    [KEY_DEGREE] = {"degree", TYPE_WHOLE, 1, LIMIT_DEGREE, 2, FIELD(degree), .applies = &polynomial,
                    .needs_no_claim = true, .purpose = FOR_PROBLEM,
                    .help = "of a power or hermite link (2)"},
    [KEY_NORMALIZE] = {"normalize", TYPE_FLAG, .words = flag_names, FIELD(normalize),
                       .applies = &online, .help = "keep theta at the length of theta_star"},
    [KEY_OVERLAP_0] = {"overlap_0", TYPE_REAL, -1, 1, NAN, FIELD(overlap_0),
                       .applies = &with_overlap_0, .may_be_none = true, .needs_no_claim = true,
                       .purpose = FOR_PROBLEM,
                       .help = "start at this cosine with theta_star (none)"},
    [KEY_SELECT] = {"select", TYPE_WORD, .words = select_names, FIELD(select), .applies = &online,
                    .help = "which candidate is trained on"},
    [KEY_CANDIDATES] = {"candidates", TYPE_WHOLE, 1, LIMIT_CANDIDATES, 1, FIELD(candidates),
                        .applies = &selecting, .needs_no_claim = true,
                        .help = "samples drawn for each step (1)"},
    [KEY_PILOTS] = {"pilots", TYPE_WHOLE, 1, LIMIT_PILOTS, 16, FIELD(pilots), .applies = &searched,
                    .outside_id = true, .needs_no_claim = true, .purpose = FOR_STEP,
                    .help = "replicates that search tries a step on (16; 4 for a model)"},
    [KEY_CATEGORICAL] = {"categorical", TYPE_NAMES, .applies = &with_data, .outside_id = true,
                         .needs_no_claim = true, .purpose = FOR_DATA,
                         .help = "columns of numbers to code as dummies"},
    [KEY_DROP_COLUMNS] = {"drop_columns", TYPE_NAMES, .applies = &with_data, .outside_id = true,
                          .needs_no_claim = true, .purpose = FOR_DATA,
                          .help = "columns to leave out"},
    [KEY_BATCH] = {"batch", TYPE_WHOLE, 1, LIMIT_BATCH, 1, FIELD(batch), .applies = &online,
                   .help = "samples in each gradient (1)"},
    [KEY_MOMENTUM] = {"momentum", TYPE_REAL, 0, 1, FIELD(momentum), .applies = &online,
                      .help = "the heavy ball's beta, below 1 (0)"},
    [KEY_SCHEDULE] = {"schedule", TYPE_WORD, .words = schedule_names, FIELD(schedule),
                      .applies = &online, .purpose = FOR_STEP, .help = "how the step cools down"},
    [KEY_WARMUP] = {"warmup", TYPE_WHOLE, 0, LIMIT_STEPS, FIELD(warmup), .applies = &online,
                    .may_be_none = true, .purpose = FOR_STEP,
                    .help = "samples over which the step rises (none)"},
    [KEY_COOLDOWN_FROM] = {"cooldown_from", TYPE_WHOLE, 0, LIMIT_STEPS, FIELD(cooldown_from),
                           .applies = &cooling, .needs_no_claim = true, .purpose = FOR_STEP,
                           .help = "samples before the schedule begins (0)"},
    [KEY_STAGES] = {"stages", TYPE_WHOLE, 1, LIMIT_STAGES, FIELD(stages), .applies = &halving,
                    .needs_no_claim = true, .purpose = FOR_STEP,
                    .help = "of halving (log2 of the samples)"},
    [KEY_SPECTRUM] = {"spectrum", TYPE_SERIES, .applies = &drawn, .outside_id = true,
                      .may_be_none = true, .needs_no_claim = true, .purpose = FOR_PROBLEM,
                      .help = "the diagonal of Sigma, an expression in j (none)"},
    [KEY_THETA_STAR_SCALE] = {"theta_star_scale", TYPE_SERIES, .applies = &without_response,
                              .outside_id = true, .needs_no_claim = true, .purpose = FOR_PROBLEM,
                              .help = "an expression in j that multiplies theta_star (1)"},
    [KEY_EPOCH_ORDER] = {"epoch_order", TYPE_WORD, .words = order_names, FIELD(epoch_order),
                         .applies = &with_epochs, .help = "of the samples, after the first epoch"},
    [KEY_MISSING_VALUES] = {"missing_values", TYPE_NAMES, .applies = &with_data, .outside_id = true,
                            .needs_no_claim = true, .purpose = FOR_DATA,
                            .help = "the spellings of a missing cell, as in [\"\", \"?\"]"},
    [KEY_MODEL] = {"model", TYPE_WORD, .words = model_names, FIELD(model), .outside_id = true,
                   .purpose = FOR_MODEL,
                   .help = "or that of a plug-in, in place of the next three"},
    [KEY_LOSS] = {"loss", TYPE_WORD, .words = loss_names, FIELD(loss), .applies = &built_in,
                  .purpose = FOR_MODEL,
                  .help = "the second is for classes, and the default with them"},
    [KEY_HIDDEN] = {"hidden", TYPE_WHOLE, 0, LIMIT_WIDTH, FIELD(hidden), .applies = &built_in,
                    .purpose = FOR_MODEL, .help = "the width of the first hidden layer (0)"},
    [KEY_ACTIVATION] = {"activation", TYPE_WORD, .words = activation_names, FIELD(activation),
                        .applies = &with_units, .needs_no_claim = true, .purpose = FOR_MODEL,
                        .help = "of the hidden layers, and of a teacher"},
    [KEY_HOLDOUT] = {"holdout", TYPE_REAL, 0, 1e9, FIELD(holdout), .may_be_none = true,
                     .needs_no_claim = true, .purpose = FOR_MODEL,
                     .help = "a share or a count of rows to test on (none)"},
    [KEY_TEST_DATA] = {"test_data", TYPE_TEXT, .applies = &with_data, .outside_id = true,
                       .needs_no_claim = true, .purpose = FOR_MODEL,
                       .help = "a file of rows to test on"},
    [KEY_CORRELATION] = {"correlation", TYPE_REAL, -1, 1, 0.5, FIELD(correlation),
                         .applies = &correlated, .outside_id = true, .needs_no_claim = true,
                         .purpose = FOR_PROBLEM, .help = "Sigma_ij is correlation^|i - j| (0.5)"},
    [KEY_STRATIFY] = {"stratify", TYPE_FLAG, .fallback = true, .words = flag_names, FIELD(stratify),
                      .applies = &with_classes, .outside_id = true, .needs_no_claim = true,
                      .purpose = FOR_MODEL,
                      .help = "holdout and validation take each class's share (true)"},
    [KEY_VALIDATION] =
        {"validation", TYPE_REAL, 0, 1e9, FIELD(validation), .applies = &searched,
         .outside_id = true, .may_be_none = true, .needs_no_claim = true, .purpose = FOR_STEP,
         .help = "a share or a count of rows to judge pilots on (0.2 with test rows or classes)"},
    [KEY_DEPTH] = {"depth", TYPE_WHOLE, 1, LIMIT_DEPTH, 1, FIELD(depth), .applies = &layered,
                   .purpose = FOR_MODEL, .help = "the number of hidden layers (1)"},
    [KEY_TAPER] = {"taper", TYPE_POSITIVE, 0, LIMIT_WIDTH, 1, FIELD(taper), .applies = &deep,
                   .purpose = FOR_MODEL,
                   .help = "each one's width, over that of the one before (1)"},
    [KEY_PERTURB] = {"perturb", TYPE_WORD, .words = perturb_names, FIELD(perturb),
                     .applies = &with_directions, .help = "where the random direction lives"},
    [KEY_OPTIMIZER] = {"optimizer", TYPE_WORD, .words = optimizer_names, FIELD(optimizer),
                       .applies = &online, .help = "what is done with an estimate of the gradient"},
    [KEY_WEIGHT_DECAY] = {"weight_decay", TYPE_REAL, 0, LARGEST, FIELD(weight_decay),
                          .applies = &online, .help = "the L2 penalty; decoupled with adam (0)"},
    [KEY_DIFFERENCE] = {"difference", TYPE_WORD, .words = difference_names, FIELD(difference),
                        .applies = &smoothed, .help = "the finite difference of zo"},
    [KEY_ARITHMETIC] = {"arithmetic", TYPE_WORD, .words = arithmetic_names, FIELD(arithmetic),
                        .applies = &online, .help = "the precision of a batch's matrix products"},
    [KEY_COOLDOWN_TO] = {"cooldown_to", TYPE_POSITIVE, 0, 1, 0.01, FIELD(cooldown_to),
                         .applies = &exponential, .needs_no_claim = true, .purpose = FOR_STEP,
                         .help = "the share of the step that is left at the end (0.01)"},
    [KEY_ENCODING] = {"encoding", TYPE_TEXT, .applies = &with_table, .outside_id = true,
                      .needs_no_claim = true, .purpose = FOR_DATA,
                      .help = "of its text, as iconv -l names it (utf-8)"},
    [KEY_DELIMITER] = {"delimiter", TYPE_TEXT, .applies = &with_table, .outside_id = true,
                       .needs_no_claim = true, .purpose = FOR_DATA,
                       .help = "one character, tab or space (auto)"},
    [KEY_DECIMAL] = {"decimal", TYPE_TEXT, .applies = &with_table, .outside_id = true,
                     .needs_no_claim = true, .purpose = FOR_DATA,
                     .help = "its decimal mark, . or , (auto)"},
    [KEY_GROUPS] = {"groups", TYPE_TEXT, .applies = &with_data, .outside_id = true,
                    .needs_no_claim = true, .purpose = FOR_DATA,
                    .help = "the column that names each row's subject (none)"},
    [KEY_FEATURES] = {"features", TYPE_WHOLE, 0, LIMIT_DENSE_DIMENSION, FIELD(features),
                      .may_be_none = true, .needs_no_claim = true, .purpose = FOR_PROBLEM,
                      .help = "the model sees so many random combinations of X (none)"},
    [KEY_TEACHER] = {"teacher", TYPE_WHOLE, 0, MOST_TEACHERS, FIELD(teacher),
                     .purpose = FOR_PROBLEM,
                     .help = "Y is the mean of so many orthonormal units (0)"},
    [KEY_OUTPUT_LAYER] = {"output_layer", TYPE_WORD, .words = output_names, FIELD(output_layer),
                          .applies = &layered, .purpose = FOR_MODEL,
                          .help = "the second has no weights"},
    [KEY_PLUGGED... KEY_LABEL - 1] = {"", TYPE_REAL, -LARGEST, LARGEST, .applies = &declared,
                                      .outside_id = true, .needs_no_claim = true},
    [KEY_LABEL] = {"label", TYPE_TEXT, .help = "free text, like FGD(30) by default"},
};

int key_add_plugged(const char *name)
{
    for (size_t i = 0; i < MOST_PLUGGED_KEYS; i++) {
        key_spec *key = &keys[KEY_PLUGGED + i];
        if (key->name[0])
            continue;
        key->name = name;
        key->field =
            (key_field){offsetof(config, plugged) + i * sizeof(double), sizeof(double), true};
        return (int)(key - keys);
    }
    return -1;
}

bool key_applies(const key_spec *key, const config *c)
{
    if (key->applies == &declared)
        return parameter_owner(c, (int)(key - keys));
    return !key->applies || key->applies->holds(c);
}

suggestion suggest_key(const char *typed)
{
    static const char *const synonyms[][2] = {
        {"lr", "step_scale"},        {"learning_rate", "step_scale"}, {"step_size", "step_scale"},
        {"stepsize", "step_scale"},  {"alpha", "step_scale"},         {"eta", "step_scale"},
        {"batch_size", "batch"},     {"minibatch", "batch"},          {"beta", "momentum"},
        {"eigenvalues", "spectrum"}, {"test_size", "holdout"},        {"width", "hidden"},
        {"layers", "depth"},         {"l2", "weight_decay"},          {"dtype", "arithmetic"}};
    for (size_t i = 0; i < COUNT_OF(synonyms); i++)
        typed = strcasecmp(typed, synonyms[i][0]) ? typed : synonyms[i][1];
    suggestion hint = suggestion_for(typed);
    for (int key = 0; key < KEY_COUNT; key++)
        suggestion_offer(&hint, keys[key].name);
    return hint;
}

int key_find(const char *name)
{
    int key = name[0] ? KEY_COUNT - 1 : -1;
    while (key >= 0 && strcmp(name, keys[key].name) != 0)
        key--;
    return key;
}

double key_get(const key_spec *key, const config *c)
{
    const void *field = (const char *)c + key->field.offset;
    if (key->field.real)
        return *(const double *)field;
    if (key->field.size == sizeof(uint64_t))
        return (double)*(const uint64_t *)field;
    return key->field.size == sizeof(bool) ? *(const bool *)field : *(const uint32_t *)field;
}

void key_set(const key_spec *key, config *c, double value)
{
    void *field = (char *)c + key->field.offset;
    if (key->field.real)
        *(double *)field = value;
    else if (key->field.size == sizeof(uint64_t))
        *(uint64_t *)field = (uint64_t)value;
    else if (key->field.size == sizeof(uint32_t)) /* enums too */
        *(uint32_t *)field = (uint32_t)value;
    else if (key->field.size == sizeof(bool))
        *(bool *)field = value != 0;
}
