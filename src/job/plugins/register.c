/* Makes the methods and models of a plug-in, and their parameters, known to jobs. */
#include "config/models.h"
#include "job/axis.h"
#include "job/plugins/compile.h"
#include "job/plugins/library.h"
#include "sim/guard.h"

#include <dlfcn.h>

#define MOST_BYTES 256e6
enum { LONGEST_NAME = 40, MOST_STATE_VECTORS = 1000, MOST_STATE_NUMBERS = 10000000 };

static plugin_file files[MOST_PLUGGED_METHODS];
static size_t file_count;

size_t plugin_count(void)
{
    return file_count;
}

const plugin_file *plugin_at(size_t position)
{
    return &files[position];
}

static status check_name(const char *path, const char *what, const char *name)
{
    if (!name || strlen(name) > LONGEST_NAME || !is_free_name(name))
        return REJECT("%s: '%.80s' cannot name a %s: take up to %d letters, digits and _", path,
                      name ? name : "", what, LONGEST_NAME);
    /* A shipped method, such as adam, is the idea that the built-in word stands for. */
    const bool is_shipped = shipped_plugin(name) && word_position(name, method_names) < 0;
    const char *owner = owner_of_name(name);
    if (owner && !(is_shipped && !strcmp(what, "method")))
        return REJECT("%s: the name '%s' of a %s is taken by %s; rename it", path, name, what,
                      owner);
    return STATUS_OK;
}

/* Methods may share a parameter, each with its own default. */
static status add_parameter(plugged_code *code, const fgdsweep_parameter *p)
{
    int key = key_find(p->name);
    if (!key_is_plugged(key)) {
        TRY(check_name(code->path, "parameter", p->name));
        if ((key = key_add_plugged(p->name)) < 0)
            return REJECT("%s: all plug-ins together may have %d parameters", code->path,
                          MOST_PLUGGED_KEYS);
    }
    if (plugged_parameter(code, key) >= 0 || !(fabs(p->value) <= keys[key].most))
        return REJECT("%s: %s has %s twice, or without a finite default", code->path, code->name,
                      p->name);
    code->keys[code->parameter_count++] = key;
    return STATUS_OK;
}

/* `of_file` has the path, the library and the hash. */
static status describe_code(plugged_code *code, plugged_code of_file, const char *name,
                            const fgdsweep_parameter *parameters)
{
    *code = of_file;
    code->name = name;
    code->hash = hash_text(of_file.hash, name);
    code->parameters = parameters;
    for (size_t i = 0; i < FGDSWEEP_MOST_PARAMETERS && parameters[i].name; i++)
        TRY(add_parameter(code, &parameters[i]));
    return STATUS_OK;
}

static bool is_within(double value, key_id key)
{
    return value >= 0 && value <= keys[key].most;
}

/* Plug-ins may share a metric. */
static status add_metric(const char *path, const char *name, metric *added)
{
    if (metric_find(name) < METRIC_ADDED)
        return REJECT("%s: the metric '%.80s' has the name of a built-in one; rename it", path,
                      name);
    if (metric_find(name) == NO_METRIC)
        TRY(check_name(path, "metric", name));
    if ((*added = metric_add(name)) == NO_METRIC)
        return REJECT("%s: all plug-ins together may have %d metrics", path, MOST_ADDED_METRICS);
    for (int key = KEY_PLUGGED; key_is_plugged(key); key++)
        if (is_column_of_metric(keys[key].name, *added))
            return REJECT(
                "%s: the parameter '%s' has the name of a column of the metric %s; rename it", path,
                keys[key].name, name);
    return STATUS_OK;
}

static status add_method(plugged_code of_file, const fgdsweep_method *spec)
{
    const char *path = of_file.path;
    TRY(check_name(path, "method", spec->name));
    if (!spec->update)
        return REJECT("%s: %s has no update", path, spec->name);
    if (spec->state_vectors > MOST_STATE_VECTORS || spec->state_numbers > MOST_STATE_NUMBERS ||
        spec->state_per_row > MOST_STATE_NUMBERS)
        return REJECT("%s: a state is limited to %d vectors, and to %d numbers, also for each row",
                      path, MOST_STATE_VECTORS, MOST_STATE_NUMBERS);
    if (!is_within(spec->step_scale, KEY_STEP_SCALE) ||
        !is_within(spec->step_offset, KEY_STEP_OFFSET) ||
        !is_within(spec->step_power, KEY_STEP_POWER))
        return REJECT("%s: a step constant of %s is negative or too large", path, spec->name);
    plugged_method *m = method_add_plugged(spec);
    if (!m)
        return REJECT("%s: at most %d methods can be added", path, MOST_PLUGGED_METHODS);
    for (size_t i = 0; i < FGDSWEEP_MOST_METRICS && spec->metrics[i]; i++)
        TRY(add_metric(path, spec->metrics[i], &m->metrics[m->metric_count++]));
    if (spec->counts_queries)
        TRY(add_metric(path, COUNTED_QUERIES, &m->queries));
    return describe_code(&m->code, of_file, spec->name, m->spec.parameters);
}

static status add_model(plugged_code of_file, const fgdsweep_model *spec)
{
    TRY(check_name(of_file.path, "model", spec->name));
    if (!spec->loss)
        return REJECT("%s: %s has no loss", of_file.path, spec->name);
    plugged_model *m = model_add_plugged(spec);
    if (!m)
        return REJECT("%s: at most %d models can be added", of_file.path, MOST_PLUGGED_MODELS);
    TRY(describe_code(&m->code, of_file, spec->name, spec->parameters));
    for (size_t i = 0; i < FGDSWEEP_MOST_METRICS && spec->metrics[i].name; i++) {
        if (!spec->metrics[i].of_sample)
            return REJECT("%s: the metric '%.80s' has no function", of_file.path,
                          spec->metrics[i].name);
        TRY(add_metric(of_file.path, spec->metrics[i].name, &m->metrics[m->metric_count++]));
    }
    return STATUS_OK;
}

static status check_version(const char *path, uint32_t version)
{
    if (version != FGDSWEEP_METHOD_VERSION)
        return REJECT(
            "%s was built for version %u of fgdsweep_method.h, and this fgdsweep has "
            "version %d; compile it again with this one's header, or give --plugin its source",
            path, version, FGDSWEEP_METHOD_VERSION);
    return STATUS_OK;
}

static status add_contents(plugged_code of_file)
{
    const fgdsweep_plugin_entry *with_methods = dlsym(of_file.library, "fgdsweep_plugin");
    const fgdsweep_models_entry *with_models = dlsym(of_file.library, "fgdsweep_plugin_models");
    if (!with_methods && !with_models)
        return REJECT("%s has no entry point; declare its methods with FGDSWEEP_METHODS, or its "
                      "models with FGDSWEEP_MODELS",
                      of_file.path);

    TRY(check_version(of_file.path, with_methods ? with_methods->version : with_models->version));
    for (uint32_t i = 0; with_methods && i < with_methods->count; i++)
        TRY(add_method(of_file, &with_methods->methods[i]));
    for (uint32_t i = 0; with_models && i < with_models->count; i++)
        TRY(add_model(of_file, &with_models->models[i]));
    return STATUS_OK;
}

status plugin_load(plugin_file file)
{
    if (file_count == COUNT_OF(files))
        return REJECT("at most %d methods can be added", MOST_PLUGGED_METHODS);
    files[file_count++] = file;
    const char *path = buffer_text(&file.path);
    plugged_code of_file = {.path = path};
    TRY(library_open(&file, &of_file.library, &of_file.hash));
    if (file.linked_hash && file.linked_hash != of_file.hash)
        return REJECT("%s finds other libraries here than on rank 0; give every node the same ones",
                      path);
    files[file_count - 1].linked_hash = of_file.hash;

    TRY(guard_install());
    return add_contents(of_file);
}

static status reject_stranger(const char *name)
{
    SCOPED(buffer_free) buffer names = {0};
    list_shipped_plugins(&names);
    error_set("--plugin: there is no file '%.200s', and the shipped plug-ins are %s", name,
              buffer_text(&names));
    return STATUS_BAD_INPUT;
}

/* A file comes before a shipped plug-in of its name. */
static status fetch(plugin_file *file, const char *name)
{
    struct stat facts;
    buffer_put_text(&file->path, name);
    TRY(buffer_status(&file->path));
    if (is_source_file(name))
        return plugin_compile(file, NULL);
    if (is_free_name(name) && (stat(name, &facts) || S_ISDIR(facts.st_mode)))
        return shipped_plugin(name) ? plugin_compile(file, shipped_plugin(name))
                                    : reject_stranger(name);

    file_path real;
    TRY(file_read(name, MOST_BYTES, &file->content));
    file->hash = hash_bytes(0, file->content.bytes, file->content.size);
    if (looks_beside_itself(&file->content) && realpath(name, real.text))
        buffer_put_text(&file->real_path, real.text);
    return buffer_status(&file->real_path);
}

status plugin_read(const char *name)
{
    plugin_file file = {0};
    const status result = fetch(&file, name);
    if (result == STATUS_OK)
        return plugin_load(file);
    buffer_free(&file.path);
    buffer_free(&file.real_path);
    buffer_free(&file.content);
    return result;
}
