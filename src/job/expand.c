/* The grid as a list of points: case after case, and within a case the product of its axes, the
 * first one written varying slowest. */
#include "config/ids.h"
#include "job/checkpoints.h"
#include "job/remarks.h"
#include "job/resolve.h"

/* A grid with some cases laid over it. */
typedef struct {
    const axis *axes[SLOT_COUNT];
    int order[SLOT_COUNT], axis_count;
    term filters[LIMIT_FILTERS];
    size_t filter_count;
    bool is_case;
} layer;

typedef struct {
    scope scope;
    axis_parser parser;
    checkpoint_plan checkpoints;
    key_usage usage;
    const layer *layer;
    term_list terms[SLOT_COUNT];
    bool waiting[SLOT_COUNT]; /* for an axis that its range depends on */
    bool is_varied[SLOT_COUNT];
    size_t case_number, points_before_case;
    buffer text;
    double combinations, rows;
} expansion;

static status declare_let(job *j, const node *key)
{
    const int slot = slot_find(j, key->text);
    if (slot >= SLOT_FIRST_LET)
        return STATUS_OK;
    if (owner_of_name(key->text))
        return REJECT_AT(key, "the name '%s' is taken by %s; rename the let", key->text,
                         owner_of_name(key->text));
    if (!is_free_name(key->text))
        return REJECT_AT(
            key,
            "'%.80s' cannot be a name: start with a letter, go on with letters, digits "
            "and _, and avoid the names of functions",
            key->text);
    if (j->let_count == LIMIT_LET_NAMES)
        return REJECT_AT(key, "a job is limited to %d let names", LIMIT_LET_NAMES);
    j->let_names[j->let_count++] = key->text;
    return STATUS_OK;
}

static status declare_lets(job *j, const node *map)
{
    const node *lets = node_get(map, "let"), *cases = node_get(map, "cases");
    if (lets && lets->kind != NODE_MAP)
        return REJECT_AT(lets, "let must be a mapping, as in let: {m: [1, 10]}");
    for (size_t i = 0; lets && i < lets->count; i++)
        TRY(declare_let(j, lets->keys[i]));
    for (size_t i = 0; i < node_length(cases); i++)
        TRY(declare_lets(j, node_item(cases, i)));
    return STATUS_OK;
}

static bool uses_model_keys(const node *map)
{
    const node *cases = node_get(map, "cases");
    for (size_t i = 0; map->kind == NODE_MAP && i < map->count; i++) {
        const int key = key_find(map->keys[i]->text);
        if (key >= 0 && MODEL_KEYS & KEY_BIT(key))
            return true;
    }
    for (size_t i = 0; i < node_length(cases); i++)
        if (uses_model_keys(node_item(cases, i)))
            return true;
    return false;
}

static status reject_size(const expansion *x, double size, const char *unit, double limit)
{
    const job *j = x->scope.job;
    if (j->seeds == 1)
        return REJECT_AT(x->scope.place, "the grid reaches %.0f %s, over the limit of %.0f", size,
                         unit, limit);
    return REJECT_AT(j->chooses_seeds ? x->scope.place : node_get(j->root, "seeds"),
                     "with seeds: %" PRIu64 "%s the grid reaches %.0f %s, over the limit of %.0f",
                     j->seeds, j->chooses_seeds ? ", the default here," : "", size, unit, limit);
}

static void choose_seeds(job *j, const point *p)
{
    const config *c = &p->config;
    const bool is_piloted = c->step_rule == RULE_SEARCH && p->question;
    if (j->chooses_seeds && (is_piloted || (c->has_response && c->holdout > 0)))
        j->seeds = MIN(USUAL_SEEDS, (uint64_t)LIMIT_SEED - j->seed + 1);
}

static status take_text(expansion *x, const char **copy)
{
    TRY(buffer_status(&x->text));
    const char *text = buffer_text(&x->text);
    TRY(ARENA_COPY(&x->scope.job->pool, *copy, text + (*text == ' ')));
    buffer_truncate(&x->text, 0);
    return STATUS_OK;
}

static status name_place(expansion *x, const char **place)
{
    if (x->layer->is_case)
        buffer_printf(&x->text, "cases=%zu", x->case_number);
    for (int i = 0; i < x->layer->axis_count; i++) {
        const int slot = x->layer->order[i];
        if (x->terms[slot].count > 1)
            buffer_printf(&x->text, " %s=%td", slot_name(x->scope.job, slot),
                          x->scope.chosen[slot] - x->terms[slot].items + 1);
    }
    return take_text(x, place);
}

static status name_varied(expansion *x)
{
    for (int slot = 0; slot < SLOT_COUNT; slot++)
        if (x->is_varied[slot])
            buffer_printf(&x->text, " %s", slot_name(x->scope.job, slot));
    return take_text(x, &x->scope.job->varied);
}

/* `product` is the size of the case if all its branches are like this one. */
static status add_point(expansion *x, double product)
{
    scope *s = &x->scope;
    const char *place;
    TRY(name_place(x, &place));
    scope_forget(s);
    for (size_t i = 0; i < x->layer->filter_count; i++) {
        double keep;
        TRY(scope_evaluate(s, &x->layer->filters[i], &keep));
        if (keep == 0)
            return STATUS_OK;
    }
    point p;
    TRY(resolve_point(s, &p));
    p.place = place;
    TRY(checkpoints_assign(&x->checkpoints, s, &p));
    const bool predictable =
        !x->layer->filter_count && s->job->points.count == x->points_before_case;
    choose_seeds(s->job, &p);
    const double to_come = predictable ? product : 1,
                 seeds = s->seed == s->job->seed ? (double)s->job->seeds : 1;
    const double points = seeds * ((double)s->job->points.count + to_come),
                 rows = seeds * (x->rows + to_come * (double)p.step_count);
    if (points > LIMIT_GRID_POINTS)
        return reject_size(x, points, "grid points", LIMIT_GRID_POINTS);
    if (rows > LIMIT_ROWS)
        return reject_size(x, rows, "rows (points * checkpoints)", LIMIT_ROWS);
    x->rows += (double)p.step_count;
    s->job->metrics |= metrics_of(&p.config);
    if (s->seed == s->job->seed)
        TRY(remark_on_point(&x->usage, s, &p));
    return APPEND(s->job->points, p);
}

/* What waits for a step comes up again in the next expansion. */
static status hide(expansion *x, status outcome)
{
    x->scope.job->has_hidden_points |= outcome == STATUS_UNDECIDED;
    return outcome == STATUS_UNDECIDED ? STATUS_OK : outcome;
}

static status branch(expansion *x, int slot, double product);

static status descend(expansion *x, double product)
{
    for (int i = 0; i < x->layer->axis_count; i++)
        if (!x->scope.chosen[x->layer->order[i]])
            return branch(x, x->layer->order[i], product);
    if (fmax(++x->combinations, x->layer->filter_count ? product : 0) > LIMIT_COMBINATIONS)
        return reject_size(x, fmax(x->combinations, product), "combinations before filtering",
                           LIMIT_COMBINATIONS);
    return hide(x, add_point(x, product));
}

static status branch(expansion *x, int slot, double product)
{
    scope *s = &x->scope;
    term_list *terms = &x->terms[slot];
    if (x->waiting[slot])
        return REJECT_AT(s->axes[slot]->place, "the range of %s depends on itself, in a cycle",
                         slot_name(s->job, slot));
    scope_forget(s);
    const status listed = axis_terms(s, s->axes[slot], terms);
    if (listed == STATUS_UNDECIDED && s->undecided == LATER_EXPANSION) {
        memset(x->waiting, 0, sizeof x->waiting);
        return hide(x, listed);
    }
    /* That axis goes first; this one comes up again below it. */
    if (listed == STATUS_UNDECIDED) {
        x->waiting[slot] = true;
        return branch(x, s->undecided, product);
    }
    TRY(listed);
    x->is_varied[slot] |= terms->count > 1;
    memset(x->waiting, 0, sizeof x->waiting);
    for (size_t i = 0; i < terms->count; i++) {
        s->chosen[slot] = &terms->items[i];
        TRY(descend(x, product * (double)terms->count));
    }
    s->chosen[slot] = NULL;
    return STATUS_OK;
}

static status lay_axis(expansion *x, layer *l, int slot, const node *values)
{
    const key_spec let = {slot_name(x->scope.job, slot), TYPE_REAL, -1e100, .most = 1e100};
    const axis *parsed;
    TRY(parse_axis(&x->parser, values, slot < KEY_COUNT ? keys[slot] : let, &parsed));
    if (slot < KEY_COUNT)
        job_use_key(x->scope.job, slot);
    if (!l->axes[slot])
        l->order[l->axis_count++] = slot;
    l->axes[slot] = parsed;
    x->is_varied[slot] |= l->is_case;
    return STATUS_OK;
}

static status lay_filters(expansion *x, layer *l, const node *filters)
{
    for (size_t i = 0; i < node_length(filters); i++) {
        if (l->filter_count == LIMIT_FILTERS)
            return REJECT_AT(filters, "a case is limited to %d conditions", LIMIT_FILTERS);
        TRY(parse_number_term(&x->parser, node_item(filters, i), "where",
                              &l->filters[l->filter_count]));
        l->filters[l->filter_count++].is_condition = true;
    }
    return STATUS_OK;
}

static status lay_lets(expansion *x, layer *l, const node *lets)
{
    for (size_t i = 0; lets && i < lets->count; i++)
        TRY(lay_axis(x, l, slot_find(x->scope.job, lets->keys[i]->text), lets->items[i]));
    return STATUS_OK;
}

static status reject_grid_key(const job *j, const node *key)
{
    if (is_top_level_key(key->text))
        return reject_unknown_key(key, "the grid", "; it belongs at the top level");
    if (slot_find(j, key->text) >= SLOT_FIRST_LET)
        return reject_unknown_key(key, "the grid", "; it belongs under let");
    suggestion hint = suggest_key(key->text);
    suggestion_offer(&hint, "cases");
    suggestion_offer(&hint, "where");
    suggestion_offer(&hint, "let");
    return reject_unknown_key(key, "the grid", hint.text);
}

static status expand_layer(expansion *x, const layer *below, const node *map)
{
    if (map->kind != NODE_MAP)
        return REJECT_AT(map, node_is_null(map)
                                  ? "the grid is empty here; it needs method, d and n"
                                  : "a grid or a case must be a mapping of keys to values");
    layer l = *below;
    for (size_t i = 0; i < map->count; i++) {
        const char *name = map->keys[i]->text;
        if (key_find(name) >= 0)
            TRY(lay_axis(x, &l, key_find(name), map->items[i]));
        else if (!strcmp(name, "let"))
            TRY(lay_lets(x, &l, map->items[i]));
        else if (!strcmp(name, "where"))
            TRY(lay_filters(x, &l, map->items[i]));
        else if (strcmp(name, "cases") != 0)
            return reject_grid_key(x->scope.job, map->keys[i]);
    }
    const node *cases = node_get(map, "cases");
    if (cases && (cases->kind != NODE_LIST || !cases->count))
        return REJECT_AT(cases, "cases must be a list of sub-grids, and not an empty one");
    l.is_case |= cases != NULL;
    for (size_t i = 0; cases && i < cases->count; i++)
        TRY(expand_layer(x, &l, cases->items[i]));
    if (cases)
        return STATUS_OK;
    if (!l.axis_count)
        return REJECT_AT(map, "the grid is empty here; it needs method, d and n");
    x->layer = &l;
    x->case_number++;
    x->scope.place = map;
    x->points_before_case = x->scope.job->points.count;
    memcpy(x->scope.axes, l.axes, sizeof l.axes);
    const status result = descend(x, 1);
    x->layer = NULL;
    return result;
}

/* Seeds are pooled place by place. Their points may differ, as a split can change d. */
static status check_same_grid(const expansion *x, size_t first)
{
    const job *j = x->scope.job;
    const point *ours = j->points.items, *theirs = j->points.items + first;
    bool same = j->points.count - first == j->places;
    for (size_t i = 0; same && i < j->places; i++)
        same =
            !strcmp(ours[i].place, theirs[i].place) && ours[i].step_count == theirs[i].step_count;
    return same
               ? STATUS_OK
               : REJECT_AT(
                     j->chooses_seeds ? x->scope.place : node_get(j->root, "seeds"),
                     "seeds %" PRIu64 " and %" PRIu64
                     " give different grid points or checkpoints, so they cannot be pooled; let no "
                     "where, range or checkpoint depend on d, rows, the spectrum or a tuned step, "
                     "or write seeds: 1",
                     j->seed, x->scope.seed);
}

static status expand_seeds(expansion *x, const layer *top, const node *grid)
{
    job *j = x->scope.job;
    for (x->scope.seed = j->seed; x->scope.seed < j->seed + j->seeds; x->scope.seed++) {
        const size_t first = j->points.count;
        x->case_number = 0;
        if (first && stop_requested()) {
            j->has_hidden_points = true;
            break;
        }
        TRY(expand_layer(x, top, grid));
        if (x->scope.seed == j->seed)
            j->places = j->points.count;
        else if (!j->has_hidden_points)
            TRY(check_same_grid(x, first));
    }
    if (j->has_hidden_points) /* the seeds need not be equally far yet */
        j->points.count = j->places;
    return STATUS_OK;
}

static uint64_t row_key(const job *j, const point *p)
{
    uint64_t key = hash_text(hash_u64(config_id(&p->config), p->config.step_rule), p->label);
    for (size_t i = 0; i < j->let_count; i++)
        key = hash_double(key, p->lets[i]);
    return key;
}

static status note_duplicates(job *j)
{
    SCOPED(index_free) hash_index seen = {0};
    size_t first = 0, twin = 0;
    for (size_t i = 0; i < j->places; i++) {
        const uint64_t key = row_key(j, &j->points.items[i]);
        if (!twin && (first = index_find(&seen, key)) != NOT_FOUND)
            twin = i;
        TRY(index_set(&seen, key, i));
    }
    const size_t duplicates = j->places - seen.count;
    if (twin)
        buffer_printf(&j->on_grid.notes,
                      "The grid has %zu duplicate point%s (%zu is the same as %zu); identical rows "
                      "are simulated once.\n",
                      COUNTED(duplicates), twin + 1, first + 1);
    return STATUS_OK;
}

static status expand(expansion *x, job *j)
{
    const node *grid = node_get(j->root, "grid");
    cache_set_room(j->shared, j->threads ? fmin(node_memory(), address_space_left()) / 8 : 0);
    j->inputs.folder = j->folder;
    j->points.count = 0;
    j->has_hidden_points = false;
    notices_free(&j->on_grid);
    for (int key = 0; key < KEY_COUNT; key++)
        j->has_column[key] = !key_is_optional(key);
    TRY(declare_lets(j, j->root));
    TRY(declare_lets(j, grid));
    j->measures_losses |= uses_model_keys(grid);
    TRY(checkpoints_parse(&x->checkpoints, &x->parser, node_get(j->root, "checkpoints")));
    layer top = {0};
    TRY(lay_lets(x, &top, node_get(j->root, "let")));
    TRY(lay_filters(x, &top, node_get(j->root, "where")));
    TRY(expand_seeds(x, &top, grid));
    TRY(name_varied(x));
    if (!j->points.count && !j->has_hidden_points)
        return REJECT_AT(grid, "the grid is empty: 'where' rules out every point");
    if (!j->has_hidden_points)
        remark_on_keys(&x->usage, j);
    remark_on_defaults(&x->usage, j);
    return j->open_questions ? STATUS_OK : note_duplicates(j);
}

status job_expand_once(job *j)
{
    expansion x = {.scope = {.job = j, .fallback = resolve_default}, .parser.job = j};
    const status result = expand(&x, j);
    for (int slot = 0; slot < SLOT_COUNT; slot++)
        free(x.terms[slot].items);
    checkpoints_free(&x.checkpoints);
    buffer_free(&x.text);
    axis_parser_free(&x.parser);
    if (j->starts_again && !j->measures_losses) {
        j->measures_losses = true;
        j->open_questions = j->questions.count = 0;
        index_free(&j->question_by_key);
        return job_expand_once(j);
    }
    TRY(result);
    if (j->shapes_ready < j->shapes.count) {
        cache_prepare(j->shared, j->shapes.items + j->shapes_ready,
                      j->shapes.count - j->shapes_ready, j->threads);
        j->shapes_ready = j->shapes.count;
        return job_expand_once(j);
    }
    TRY(notices_status(&j->on_grid));
    return notices_status(&j->on_files);
}

status job_expand(job *j)
{
    TRY(job_expand_once(j));
    if (!j->open_questions)
        return STATUS_OK;
    for (size_t i = j->questions.count - j->open_questions; i < j->questions.count; i++) {
        step_answer answer;
        TRY(tune_step(j->shared, &j->questions.items[i].config, &answer));
        job_answer(j, i, answer);
    }
    return job_expand(j);
}
