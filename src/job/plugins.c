#include "job/plugins.h"

#include "base/file.h"
#include "job/axis.h"
#include "model/method.h"
#include "sim/guard.h"

#include <dlfcn.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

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

/* The descriptor stays open, since the loader knows a file by its path. */
static status open_code(const char *path, const buffer *content, void **handle)
{
    char own_path[40];
    const int descriptor = memfd_create("plugin", MFD_CLOEXEC);
    if (descriptor < 0)
        return FAIL("cannot hold %s in memory: %s", path, strerror(errno));
    TRY(write_all(descriptor, content->bytes, content->size, path));
    const int length = snprintf(own_path, sizeof own_path, "/proc/self/fd/%d", descriptor);
    if ((*handle = dlopen(own_path, RTLD_NOW | RTLD_LOCAL)))
        return STATUS_OK;
    const char *why = dlerror();
    return REJECT("cannot load %s: %s; build it with cc -shared -fPIC, and link what it calls",
                  path, strncmp(why, own_path, (size_t)length) ? why : why + length + 2);
}

/* A key that came after plug-ins, and its words, give way to the names of a plug-in. */
static bool is_taken_by_key(const char *name)
{
    for (int key = 0; key < KEY_COUNT; key++)
        if ((key < FIRST_KEY_AFTER_PLUGINS || key >= KEY_PLUGGED) &&
            (!strcmp(name, keys[key].name) ||
             (keys[key].words && word_position(name, keys[key].words) >= 0)))
            return true;
    return !strcasecmp(name, "none");
}

static status check_name(const char *path, const char *what, const char *name)
{
    static word_list later_names = {"rows", "overlap", "reached", "theory_note", "j", "k", NULL};
    if (!name || strlen(name) > LONGEST_NAME || !is_free_name(name))
        return REJECT("%s: '%.80s' cannot name a %s: take up to %d letters, digits and _", path,
                      name ? name : "", what, LONGEST_NAME);
    if (is_reserved(name) || is_top_level_key(name) || is_taken_by_key(name) ||
        word_is_listed(name, later_names) || !strncmp(name, "overlap_", 8))
        return REJECT("%s: the name '%s' of a %s is taken by a method, a key, a word or a column",
                      path, name, what);
    return STATUS_OK;
}

/* Methods may share a parameter, each with its own default. */
static status add_parameter(const char *path, const fgdsweep_parameter *p, plugged_method *m)
{
    int key = key_find(p->name);
    if (!key_is_plugged(key)) {
        TRY(check_name(path, "parameter", p->name));
        if ((key = key_add_plugged(p->name)) < 0)
            return REJECT("%s: all methods together may have %d parameters", path,
                          MOST_PLUGGED_KEYS);
    }
    if (plugged_parameter(m, key) >= 0 || !(fabs(p->value) <= keys[key].most))
        return REJECT("%s: %s has %s twice, or without a finite default", path, m->spec->name,
                      p->name);
    m->keys[m->parameter_count++] = key;
    return STATUS_OK;
}

static bool is_within(double value, key_id key)
{
    return value >= 0 && value <= keys[key].most;
}

static status add_method(const char *path, uint64_t hash, const fgdsweep_method *spec)
{
    TRY(check_name(path, "method", spec->name));
    if (!spec->update)
        return REJECT("%s: %s has no update", path, spec->name);
    if (spec->state_vectors > MOST_STATE_VECTORS || spec->state_numbers > MOST_STATE_NUMBERS)
        return REJECT("%s: a state is limited to %d vectors and %d numbers", path,
                      MOST_STATE_VECTORS, MOST_STATE_NUMBERS);
    if (!is_within(spec->step_scale, KEY_STEP_SCALE) ||
        !is_within(spec->step_offset, KEY_STEP_OFFSET) ||
        !is_within(spec->step_power, KEY_STEP_POWER))
        return REJECT("%s: a step constant of %s is negative or too large", path, spec->name);
    plugged_method *m = method_add_plugged(spec);
    if (!m)
        return REJECT("%s: at most %d methods can be added", path, MOST_PLUGGED_METHODS);
    m->path = path;
    m->hash = hash_text(hash, spec->name);
    for (size_t i = 0; i < FGDSWEEP_MOST_PARAMETERS && spec->parameters[i].name; i++)
        TRY(add_parameter(path, &spec->parameters[i], m));
    return STATUS_OK;
}

status plugin_load(plugin_file file)
{
    if (file_count == COUNT_OF(files))
        return REJECT("at most %d methods can be added", MOST_PLUGGED_METHODS);
    files[file_count++] = file;
    const char *path = buffer_text(&file.path);
    void *handle;
    TRY(open_code(path, &file.content, &handle));
    const fgdsweep_plugin_entry *entry = dlsym(handle, "fgdsweep_plugin");
    if (!entry)
        return REJECT("%s has no entry point; declare its methods with FGDSWEEP_METHODS", path);
    if (entry->version != FGDSWEEP_METHOD_VERSION)
        return REJECT("%s was built for version %u of fgdsweep_method.h, and this fgdsweep has "
                      "version %d; build it again with this one's header",
                      path, entry->version, FGDSWEEP_METHOD_VERSION);
    guard_install();
    for (uint32_t i = 0; i < entry->count; i++)
        TRY(add_method(path, hash_bytes(0, file.content.bytes, file.content.size),
                       &entry->methods[i]));
    return STATUS_OK;
}

status plugin_read(const char *path)
{
    plugin_file file = {0};
    buffer_put_text(&file.path, path);
    status result = buffer_status(&file.path);
    if (result == STATUS_OK)
        result = file_read(path, MOST_BYTES, &file.content);
    if (result == STATUS_OK)
        return plugin_load(file);
    buffer_free(&file.path);
    buffer_free(&file.content);
    return result;
}
