#include "report/gnuplot.h"

#include "report/figure.h"

#include <sys/wait.h>

#define OLDEST_GNUPLOT 5.2

bool gnuplot_is_installed(void)
{
    for (const char *folders = getenv("PATH"); folders && *folders;) {
        const size_t length = strcspn(folders, ":");
        char program[PATH_MAX];
        snprintf(program, sizeof program, "%.*s/gnuplot", (int)length, folders);
        if (!access(program, X_OK))
            return true;
        folders += length + (folders[length] == ':');
    }
    return false;
}

typedef struct {
    char text[LONGEST_PLOT_NAME + 64];
} file_name;

static file_name name_with(const char *name, const char *ending)
{
    file_name out;
    snprintf(out.text, sizeof out.text, "%s.%s", name, ending);
    return out;
}

/* A script's last line holds the hash of the rest, and so tells whether it was edited. */
static file_name seal_of(const char *script, size_t size)
{
    file_name seal;
    snprintf(seal.text, sizeof seal.text, "# as generated: %016" PRIx64 "\n",
             hash_bytes(0, script, size));
    return seal;
}

/* Whether the script is as it was generated, and under its own name. */
static bool is_ours(const char *path, const char *name)
{
    SCOPED(buffer_free) buffer script = {0};
    const size_t length = strlen(seal_of("", 0).text);
    const bool intact = file_read(path, INFINITY, &script) == STATUS_OK && script.size >= length &&
                        !strcmp(script.bytes + script.size - length,
                                seal_of(script.bytes, script.size - length).text);
    char signature[sizeof(file_name) + 16];
    snprintf(signature, sizeof signature, ": gnuplot %s.gp\n", name);
    return intact && strstr(script.bytes, signature);
}

/* The data stays for as long as an edited script needs it. */
static void remove_if_ours(const char *folder, const char *name)
{
    static const char *const endings[] = {"gp", "svg", "pdf", "dat"};
    file_path path;
    if (path_join(&path, folder, name_with(name, "gp").text) != STATUS_OK ||
        !is_ours(path.text, name))
        return;
    const bool needed =
        path_join(&path, folder, name_with(name, "edited-1.gp").text) != STATUS_OK ||
        !access(path.text, F_OK);
    for (size_t i = 0; i < COUNT_OF(endings) - needed; i++)
        if (path_join(&path, folder, name_with(name, endings[i]).text) == STATUS_OK)
            unlink(path.text);
}

void gnuplot_remove_stale(const char *folder, const hash_index *current)
{
    SCOPED(folder_close) DIR *listing = opendir(folder);
    for (const char *entry; (entry = folder_next(listing));) {
        const char *dot = strrchr(entry, '.');
        char name[LONGEST_PLOT_NAME + 24];
        if (!dot || strcmp(dot, ".gp") != 0)
            continue;
        snprintf(name, sizeof name, "%.*s", (int)(dot - entry), entry);
        if (index_find(current, hash_text(0, name)) == NOT_FOUND)
            remove_if_ours(folder, name);
    }
}

static status set_aside_if_edited(const char *folder, const char *name, buffer *notes)
{
    file_path script, kept;
    TRY(path_join(&script, folder, name_with(name, "gp").text));
    if (access(script.text, F_OK) || is_ours(script.text, name))
        return STATUS_OK;
    unsigned number = 1;
    do {
        char ending[32];
        snprintf(ending, sizeof ending, "edited-%u.gp", number++);
        TRY(path_join(&kept, folder, name_with(name, ending).text));
    } while (!access(kept.text, F_OK));
    if (rename(script.text, kept.text))
        return FAIL("cannot rename %s: %s", script.text, strerror(errno));
    buffer_printf(notes, "Your edited script is kept as %s.\n", kept.text);
    return STATUS_OK;
}

status gnuplot_write(const figure *f, const char *folder, const char *name, buffer *notes)
{
    TRY(set_aside_if_edited(folder, name, notes));
    SCOPED(buffer_free) buffer data = {0}, script = {0};
    script_put_data(&data, f);
    buffer_printf(&script,
                  "# To restyle the figure, edit this file and run in its folder: gnuplot %s.gp\n",
                  name);
    script_put_commands(&script, f, name);
    buffer_put_text(&script, seal_of(buffer_text(&script), script.size).text);
    TRY(file_replace(folder, name_with(name, "dat").text, &data));
    return file_replace(folder, name_with(name, "gp").text, &script);
}

/* No shell stands between us and gnuplot. */
static _Noreturn void become_gnuplot(const char *folder, const char *script, int messages)
{
    const int nothing = open("/dev/null", O_RDONLY);
    if (dup2(nothing, STDIN_FILENO) >= 0 && dup2(messages, STDOUT_FILENO) >= 0 &&
        dup2(messages, STDERR_FILENO) >= 0 && !chdir(folder))
        execlp("gnuplot", "gnuplot", "--default-settings", script, (char *)NULL);
    _exit(127);
}

/* Keeps the last line that is not empty: gnuplot ends with the cause. */
static void read_last_line(int descriptor, char *line, size_t capacity)
{
    size_t length = 0;
    for (char c; read(descriptor, &c, 1) == 1;) {
        if (c == '\n') {
            length = 0;
        } else if (length + 1 < capacity) {
            line[length++] = c;
            line[length] = '\0';
        }
    }
}

enum { LINE_ROOM = 300 };

static status run_gnuplot(const char *folder, const char *script, char cause[LINE_ROOM])
{
    int ends[2], outcome = -1;
    if (pipe2(ends, O_CLOEXEC))
        return FAIL("cannot start gnuplot: %s", strerror(errno));
    const pid_t child = fork();
    if (child == 0)
        become_gnuplot(folder, script, ends[1]);
    snprintf(cause, LINE_ROOM, "%s", child < 0 ? strerror(errno) : "it gave no reason");
    close(ends[1]);
    read_last_line(ends[0], cause, LINE_ROOM);
    close(ends[0]);
    while (child > 0 && waitpid(child, &outcome, 0) < 0 && errno == EINTR)
        continue;
    return outcome ? FAIL("gnuplot failed on %s/%s: %s", folder, script, cause) : STATUS_OK;
}

/* A version that cannot be read is given the benefit of the doubt. */
status gnuplot_check(void)
{
    char line[LINE_ROOM];
    if (!gnuplot_is_installed())
        return FAIL("gnuplot is not installed, so the report has no figures");
    if (run_gnuplot(".", "--version", line) != STATUS_OK || strncmp(line, "gnuplot ", 8) != 0)
        return STATUS_OK;
    const double version = strtod(line + 8, NULL);
    return version > 0 && version < OLDEST_GNUPLOT
               ? FAIL("figures need gnuplot %.1f or newer, but this is %s", OLDEST_GNUPLOT, line)
               : STATUS_OK;
}

/* gnuplot does not notice a full disk. */
static status read_whole(const char *path, const char *ending, buffer *content)
{
    enum { TAIL = 32 };
    if (file_read(path, INFINITY, content) != STATUS_OK)
        return STATUS_FAILED;
    if (content->size < TAIL ||
        !memmem(content->bytes + content->size - TAIL, TAIL, ending, strlen(ending)))
        return FAIL("gnuplot left %s unfinished; is the disk full?", path);
    return STATUS_OK;
}

static status draw_whole(const char *folder, const char *name, buffer *svg)
{
    file_path path;
    char said[LINE_ROOM];
    TRY(run_gnuplot(folder, name_with(name, "gp").text, said));
    TRY(path_join(&path, folder, name_with(name, "svg").text));
    TRY(read_whole(path.text, "</svg>", svg));
    TRY(path_join(&path, folder, name_with(name, "pdf").text));
    SCOPED(buffer_free) buffer pdf = {0}; /* there is none if gnuplot was built without cairo */
    return access(path.text, F_OK) ? STATUS_OK : read_whole(path.text, "%%EOF", &pdf);
}

status gnuplot_draw(const char *folder, const char *name, buffer *svg)
{
    const status result = draw_whole(folder, name, svg);
    file_path path;
    for (int i = 0; result != STATUS_OK && i < 2; i++)
        if (path_join(&path, folder, name_with(name, i ? "pdf" : "svg").text) == STATUS_OK)
            unlink(path.text);
    return result;
}
