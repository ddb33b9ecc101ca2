#include "job/plugins/compile.h"

#include <spawn.h>
#include <sys/wait.h>

#define HEADER_NAME "fgdsweep_method.h"
#define MOST_SOURCE_BYTES 256e6

/* Without fast math and contraction, every compiler and CPU rounds alike, so the id can follow the
 * source. */
static const char *const flags[] = {
    "-O3", "-g", "-shared", "-fPIC", "-fno-fast-math", "-ffp-contract=off"};

typedef struct {
    plugin_file *file;
    const shipped_file *shipped;
    file_path folder, source, object, rules; /* all temporary, but for a user's source */
    arena pool;
    LIST(const char *) words; /* of the command */
} compilation;

static bool has_ending(const char *path, const char *const *endings)
{
    return strrchr(path, '.') && word_is_listed(strrchr(path, '.'), endings);
}

static bool is_cpp(const char *path)
{
    return has_ending(path, (const char *[]){".cc", ".cpp", ".cxx", NULL});
}

bool is_source_file(const char *path)
{
    return is_cpp(path) || has_ending(path, (const char *[]){".c", NULL});
}

static status write_shipped(const compilation *c, const char *name, const shipped_file *file)
{
    const char *text = (const char *)file->text;
    return file_replace(c->folder.text, name, &(buffer){(char *)text, .size = strlen(text)});
}

static status add_words(compilation *c, const char *const *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        TRY(APPEND(c->words, words[i]));
    return STATUS_OK;
}

/* The options in $CC go last, where libraries must be. They may change the code, so they count for
 * the hash. */
static status make_command(compilation *c)
{
    const bool cpp = is_cpp(c->source.text);
    const char *given = getenv(cpp ? "CXX" : "CC");
    char *line, *rest;
    TRY(ARENA_COPY(&c->pool, line,
                   given && given[strspn(given, " \t")] ? given
                   : cpp                                ? "c++"
                                                        : "cc"));
    const char *word = strtok_r(line, " \t", &rest);
    for (; word && (word[0] != '-' || !c->words.count); word = strtok_r(NULL, " \t", &rest))
        TRY(APPEND(c->words, word));

    const char *const files[] = {"-isystem", c->folder.text, "-MMD",         "-MT", "plugin",
                                 "-MF",      c->rules.text,  c->source.text, "-o",  c->object.text};
    TRY(add_words(c, flags, COUNT_OF(flags)));
    if (!cpp) /* an undeclared function returns int, and so a wrong number */
        TRY(APPEND(c->words, "-Werror=implicit-function-declaration"));
    TRY(add_words(c, files, COUNT_OF(files)));
    for (; word; word = strtok_r(NULL, " \t", &rest)) {
        TRY(APPEND(c->words, word));
        c->file->hash = hash_text(c->file->hash, word);
    }
    return add_words(c, (const char *[]){"-lm", NULL}, 2);
}

static void put_for_shell(buffer *out, const char *text)
{
    buffer_put_text(out, " '");
    for (; *text; text++)
        buffer_put_text(out, *text == '\'' ? "'\\''" : (char[]){*text, '\0'});
    buffer_put_char(out, '\'');
}

/* The program is in build/ of a clone, or in bin/ of an installation. */
static void put_own_file(buffer *out, const char *in_clone, const char *installed_under)
{
    file_path root = {""}, path;
    if (readlink("/proc/self/exe", root.text, sizeof root.text - 1) < 0)
        root.text[0] = '\0';
    for (int up = 0; up < 2 && strrchr(root.text, '/'); up++)
        *strrchr(root.text, '/') = '\0';
    const bool is_there =
        path_join(&path, root.text, in_clone) == STATUS_OK && !access(path.text, F_OK);
    SCOPED(buffer_free) buffer whole = {0};
    buffer_printf(&whole, "%s/%s%s", root.text, is_there ? "" : installed_under, in_clone);
    put_for_shell(out, buffer_text(&whole));
}

static status reject_without_compiler(const compilation *c, int fault)
{
    SCOPED(buffer_free) buffer line = {0};
    buffer_put_text(&line, is_cpp(c->source.text) ? "c++" : "cc");
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        buffer_printf(&line, " %s", flags[i]);
    buffer_put_text(&line, " -I");
    put_own_file(&line, "include", "");
    if (c->shipped)
        put_own_file(&line, c->shipped->path, "share/fgdsweep/");
    else
        put_for_shell(&line, c->source.text);
    error_set("cannot compile %s, since %s does not start: %s. Where there is a compiler, run "
              "this, and then give --plugin plugin.so:\n    %s -o plugin.so -lm",
              buffer_text(&c->file->path), c->words.items[0], strerror(fault), buffer_text(&line));
    return STATUS_BAD_INPUT;
}

static status run_compiler(const compilation *c)
{
    pid_t child;
    int outcome = -1;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO,
                                     STDOUT_FILENO); /* ours may be a table */
    const int fault = posix_spawnp(&child, c->words.items[0], &actions, NULL,
                                   (char *const *)c->words.items, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (fault)
        return reject_without_compiler(c, fault);

    while (waitpid(child, &outcome, 0) < 0 && errno == EINTR)
        continue;
    if (outcome && stop_requested()) /* the signal reached the compiler too */
        return STATUS_STOPPED;
    return outcome ? REJECT("%s does not compile; the compiler's messages are above",
                            buffer_text(&c->file->path))
                   : STATUS_OK;
}

/* Reads one file's name from a rule for make. Returns what follows it, or NULL if there is none. */
static const char *next_prerequisite(const char *rule, file_path *name)
{
    while (*rule == ' ' || *rule == '\n' || !strncmp(rule, "\\\n", 2))
        rule++;
    size_t length = 0;
    for (; *rule && !strchr(" \n", *rule) && length + 1 < sizeof name->text; rule++) {
        rule += (rule[0] == '\\' && (rule[1] == ' ' || rule[1] == '#')) || !strncmp(rule, "$$", 2);
        name->text[length++] = *rule;
    }
    name->text[length] = '\0';
    return length ? rule : NULL;
}

/* The source and the headers of its own, by their content alone. */
static status hash_sources(compilation *c)
{
    SCOPED(buffer_free) buffer rule = {0}, text = {0};
    file_path name;
    TRY(file_read(c->rules.text, MOST_SOURCE_BYTES, &rule));
    const char *next = next_prerequisite(buffer_text(&rule), &name); /* the target */
    while (next && (next = next_prerequisite(next, &name))) {
        buffer_truncate(&text, 0);
        TRY(file_read(name.text, MOST_SOURCE_BYTES, &text));
        c->file->hash = hash_bytes(c->file->hash, buffer_text(&text), text.size);
    }
    return STATUS_OK;
}

static status compile(compilation *c)
{
    const char *path = buffer_text(&c->file->path);
    TRY(path_join(&c->object, c->folder.text, "plugin.so"));
    TRY(path_join(&c->rules, c->folder.text, "plugin.d"));
    TRY(write_shipped(c, HEADER_NAME, shipped_header()));
    if (c->shipped) {
        TRY(write_shipped(c, "plugin.c", c->shipped));
        TRY(path_join(&c->source, c->folder.text, "plugin.c"));
    } else if (access(path, R_OK)) {
        return REJECT("cannot read %s: %s", path, strerror(errno));
    } else { /* a name must not look like an option */
        TRY(path_join(&c->source, strchr("-@", path[0]) ? "." : "", path));
    }

    TRY(make_command(c));
    TRY(run_compiler(c));
    TRY(hash_sources(c));
    return file_read(c->object.text, MOST_SOURCE_BYTES, &c->file->content);
}

status plugin_compile(plugin_file *file, const shipped_file *shipped)
{
    static const char *const made[] = {HEADER_NAME, "plugin.c", "plugin.d", "plugin.so"};
    const char *temporary = getenv("TMPDIR");
    compilation c = {file, .shipped = shipped};
    TRY(path_join(&c.folder, temporary && temporary[0] ? temporary : "/tmp", "fgdsweep-XXXXXX"));
    if (!mkdtemp(c.folder.text))
        return FAIL("cannot create %s: %s; TMPDIR names another place", c.folder.text,
                    strerror(errno));

    const status result = compile(&c);
    file_path path;
    for (size_t i = 0; i < COUNT_OF(made); i++)
        if (path_join(&path, c.folder.text, made[i]) == STATUS_OK)
            unlink(path.text);
    rmdir(c.folder.text);
    free(c.words.items);
    arena_free(&c.pool);
    return result;
}
