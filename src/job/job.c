#include "job/job.h"

#include "job/override.h"
#include "yaml/expression.h"

static status check_top_level(const node *root)
{
    if (root->kind != NODE_MAP)
        return REJECT_AT(root, "%s; it needs a grid with at least method, d and n",
                         node_is_null(root) ? "the job is empty"
                                            : "a job is a mapping of keys to values");
    for (size_t i = 0; i < root->count; i++) {
        const char *key = root->keys[i]->text;
        if (is_top_level_key(key) || !strncmp(key, "x-", 2))
            continue;
        const bool misplaced = key_find(key) >= 0 || !strcmp(key, "cases");
        return reject_unknown_key(root->keys[i], "the job",
                                  misplaced ? "; it belongs under grid"
                                            : suggest_among(key, top_level_keys).text);
    }
    return node_get(root, "grid") ? STATUS_OK : REJECT_AT(root, "the job has no grid");
}

static status evaluate_constant(job *j, const node *n, const char *name, double *value)
{
    expression e;
    TRY(expression_compile(&e, &j->pool, n));
    if (e.name_count)
        return REJECT_AT(n, "%s must be a number, not '%.80s'", name, n->text);
    *value = expression_evaluate(&e, false);
    return STATUS_OK;
}

static status read_number(job *j, key_spec key, double *value)
{
    const node *n = node_get(j->root, key.name);
    const char *text;
    *value = key.fallback;
    if (!n)
        return STATUS_OK;
    TRY(node_text(n, key.name, &text));
    if (!parse_literal(text, value))
        TRY(evaluate_constant(j, n, key.name, value));
    return key_check_number(&key, n, value);
}

static status read_whole(job *j, key_spec key, uint64_t *whole)
{
    double value;
    TRY(read_number(j, key, &value));
    *whole = (uint64_t)value;
    return STATUS_OK;
}

static status read_precision(job *j)
{
    const double least = (double)j->replicates;
    const node *most = node_get(j->root, "max_replicates");
    TRY(read_number(j, (key_spec){"precision", TYPE_POSITIVE, .most = 1}, &j->precision));
    if (most && j->precision == 0)
        return REJECT_AT(most, "max_replicates needs a precision, as in precision: 0.02");
    return read_whole(j,
                      (key_spec){"max_replicates", TYPE_WHOLE, least, LIMIT_REPLICATES,
                                 .fallback = MAX(least, 1e4)},
                      &j->max_replicates);
}

static status read_top_level(job *j)
{
    TRY(check_top_level(j->root));
    for (size_t i = 0; i < j->override_count; i++)
        TRY(apply_override(&j->pool, j->root, j->overrides[i], j->is_stored));
    const node *name = node_get(j->root, "name");
    if (name)
        TRY(node_text(name, "name", &j->name));
    TRY(read_whole(j, (key_spec){"seed", TYPE_WHOLE, 0, LIMIT_SEED, .fallback = 1}, &j->seed));
    TRY(read_whole(j,
                   (key_spec){"seeds", TYPE_WHOLE, 1,
                              fmin(LIMIT_SEEDS, LIMIT_SEED - (double)j->seed + 1), .fallback = 1},
                   &j->seeds));
    TRY(read_whole(j, (key_spec){"replicates", TYPE_WHOLE, 1, LIMIT_REPLICATES, .fallback = 10},
                   &j->replicates));
    TRY(cache_create(&j->shared));
    j->inputs = (input_cache){.shared = j->shared, &j->on_files, &j->pool, j->seed};
    return read_precision(j);
}

status job_parse(job *j, const char *path)
{
    const char *slash = strrchr(path, '/'), *file = slash ? slash + 1 : path;
    const char *dot = strrchr(file, '.');
    j->folder = arena_text(&j->pool, path, (size_t)(file - path));
    file = strcmp(path, "-") ? file : "job";
    j->name = arena_text(&j->pool, file, dot && dot > file ? (size_t)(dot - file) : strlen(file));
    if (!j->folder || !j->name)
        return STATUS_FAILED;
    TRY(tree_parse(&j->pool, path, &j->text, true, &j->root));
    TRY(read_top_level(j));
    j->chooses_seeds = !node_get(j->root, "seeds");
    return STATUS_OK;
}

status job_open(job *j, const char *path, const char *const *overrides, size_t override_count)
{
    *j = (job){.overrides = overrides, .override_count = override_count};
    TRY(file_read(strcmp(path, "-") ? path : "/dev/stdin", LIMIT_JOB_BYTES, &j->text));
    return job_parse(j, path);
}

status job_parse_grid(job *j, const char *source)
{
    node *given, *parts;
    j->folder = j->name = "";
    TRY(tree_parse(&j->pool, source, &j->text, true, &given));
    if (given->kind != NODE_MAP)
        return REJECT_AT(given, "expected a mapping such as {method: fgd, d: 10, n: 1000}");
    TRY(ARENA_ALLOCATE(&j->pool, parts, 3));
    node *grid = &parts[1], *grid_key = &parts[2];
    j->root = &parts[0];
    *j->root = *given;
    j->root->count = 0;
    *grid = *grid_key = *j->root;
    grid_key->text = "grid";
    TRY(node_set(&j->pool, j->root, grid_key, grid));
    for (size_t i = 0; i < given->count; i++)
        TRY(node_set(&j->pool, strcmp(given->keys[i]->text, "seed") ? grid : j->root,
                     given->keys[i], given->items[i]));
    return read_top_level(j);
}

void job_answer(job *j, size_t question, step_answer answer)
{
    step_question *q = &j->questions.items[question];
    if (q->answered)
        return;
    q->answer = answer;
    q->answered = true;
    j->open_questions--;
}

void job_use_key(job *j, int key)
{
    j->has_column[key] = true;
    j->metrics |= metrics_brought_by(KEY_BIT(key));
}

static bool is_same_number(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

static bool key_varies(const job *j, key_id key, cell own)
{
    for (const point *p = j->points.items; p < j->points.items + j->points.count; p++) {
        const cell other = point_parameter(p, key);
        if (own.text ? other.text && strcmp(own.text, other.text) != 0
                     : !is_same_number(own.number, other.number))
            return true;
    }
    return false;
}

static bool let_varies(const job *j, size_t let, double own)
{
    for (const point *p = j->points.items; p < j->points.items + j->points.count; p++)
        if (!is_same_number(own, p->lets[let]))
            return true;
    return false;
}

size_text job_size(const job *j)
{
    size_text out;
    const int length =
        snprintf(out.text, sizeof out.text, "%zu grid point%s, %" PRIu64 " replicate%s each",
                 COUNTED(j->places), COUNTED(j->replicates));
    if (j->seeds > 1)
        snprintf(out.text + length, sizeof out.text - (size_t)length,
                 " for each of %" PRIu64 " seeds", j->seeds);
    return out;
}

static void describe(buffer *out, const job *j, size_t position, bool names_seed)
{
    const point *p = &j->points.items[position];
    buffer_printf(out, "grid point %zu, %.60s", position % j->places + 1, p->label);
    if (names_seed)
        buffer_printf(out, ", seed %" PRIu64, p->config.seed);
    for (size_t let = 0; let < j->let_count; let++)
        if (!isnan(p->lets[let]) && let_varies(j, let, p->lets[let]))
            buffer_printf(out, ", %s = %s", j->let_names[let], number_brief(p->lets[let], 4).text);

    /* The label tells the method and its repeats. */
    const key_mask named = p->written & ~KEY_BIT(KEY_METHOD) & ~KEY_BIT(KEY_REPEATS);
    for (key_id key = 0; key < PARAMETER_COUNT; key++) {
        const cell own = point_parameter(p, key);
        if (named & KEY_BIT(key) && (own.text || !isnan(own.number)) && key_varies(j, key, own))
            buffer_printf(out, ", %s = %.60s", keys[key].name,
                          own.text ? own.text : number_brief(own.number, 4).text);
    }
}

void job_describe_point(buffer *out, const job *j, size_t position)
{
    describe(out, j, position, j->seeds > 1);
}

void job_describe_place(buffer *out, const job *j, size_t place)
{
    describe(out, j, place, false);
}

void job_free(job *j)
{
    cache_destroy(j->shared);
    free(j->points.items);
    free(j->questions.items);
    free(j->shapes.items);
    index_free(&j->shapes_met);
    index_free(&j->question_by_key);
    free(j->series.items);
    index_free(&j->series_by_operands);
    input_cache_free(&j->inputs);
    notices_free(&j->on_grid);
    index_free(&j->described);
    buffer_free(&j->text);
    notices_free(&j->on_files);
    arena_free(&j->pool);
    *j = (job){0};
}
