#include "report/gnuplot.h"

#include "report/script.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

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

static bool is_edited(const char *path)
{
    buffer script = {0};
    const size_t length = strlen(seal_of("", 0).text);
    const bool intact = file_read(path, INFINITY, &script) == STATUS_OK && script.size >= length &&
                        !strcmp(script.bytes + script.size - length,
                                seal_of(script.bytes, script.size - length).text);
    buffer_free(&script);
    return !intact && !access(path, F_OK);
}

static status set_aside_if_edited(const char *folder, const char *name, buffer *notes)
{
    file_path script, kept;
    TRY(path_join(&script, folder, name_with(name, "gp").text));
    if (!is_edited(script.text))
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
    buffer data = {0}, script = {0};
    script_put_data(&data, f);
    buffer_printf(&script,
                  "# To restyle the figure, edit this file and run in its folder: gnuplot %s.gp\n",
                  name);
    script_put_commands(&script, f, name);
    buffer_put_text(&script, seal_of(buffer_text(&script), script.size).text);
    status result = file_replace(folder, name_with(name, "dat").text, &data);
    if (result == STATUS_OK)
        result = file_replace(folder, name_with(name, "gp").text, &script);
    buffer_free(&data);
    buffer_free(&script);
    return result;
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

static status run_gnuplot(const char *folder, const char *script)
{
    int ends[2], outcome = -1;
    if (pipe2(ends, O_CLOEXEC))
        return FAIL("cannot start gnuplot: %s", strerror(errno));
    const pid_t child = fork();
    if (child == 0)
        become_gnuplot(folder, script, ends[1]);
    char cause[300];
    snprintf(cause, sizeof cause, "%s", child < 0 ? strerror(errno) : "it gave no reason");
    close(ends[1]);
    read_last_line(ends[0], cause, sizeof cause);
    close(ends[0]);
    while (child > 0 && waitpid(child, &outcome, 0) < 0 && errno == EINTR)
        continue;
    return outcome ? FAIL("gnuplot failed on %s/%s: %s", folder, script, cause) : STATUS_OK;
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
    TRY(run_gnuplot(folder, name_with(name, "gp").text));
    TRY(path_join(&path, folder, name_with(name, "svg").text));
    TRY(read_whole(path.text, "</svg>", svg));
    TRY(path_join(&path, folder, name_with(name, "pdf").text));
    buffer pdf = {0}; /* there is none if gnuplot was built without cairo */
    const status result =
        access(path.text, F_OK) ? STATUS_OK : read_whole(path.text, "%%EOF", &pdf);
    buffer_free(&pdf);
    return result;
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
