#include "cli/output/terminal.h"

#include "sweep/launcher.h"

enum { LINE_CAPACITY = 2 * ERROR_CAPACITY, BAR_WIDTH = 30 };

static struct {
    bool quiet, mute, bar_shown;
    int write_fault;
    double next_progress;
    buffer *kept_warnings;
} terminal;

void terminal_quiet(void)
{
    terminal.quiet = true;
}

void terminal_mute(void)
{
    terminal.quiet = terminal.mute = true;
}

void terminal_unmute(void)
{
    terminal.mute = false;
}

static void put_line(FILE *stream, const char *prefix, char *line)
{
    for (char *p = line; *p; p++)
        if ((unsigned char)*p < ' ' || *p == 0x7f)
            *p = ' ';
    if (terminal.bar_shown)
        fputs("\r\033[K", stderr);
    terminal.bar_shown = false;
    if ((fprintf(stream, "%s%s\n", prefix, line) < 0 || fflush(stream)) && stream == stdout)
        terminal.write_fault = errno;
}

void say(const char *format, ...)
{
    char line[LINE_CAPACITY];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (!terminal.quiet)
        put_line(stdout, "", line);
}

void say_blank(void)
{
    say("%s", "");
}

void say_lines(const char *text)
{
    for (const char *line = text, *end; (end = strchr(line, '\n')); line = end + 1)
        say("%.*s", (int)(end - line), line);
}

void warn(const char *format, ...)
{
    char line[LINE_CAPACITY];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (!terminal.mute)
        put_line(stderr, "fgdsweep: warning: ", line);
    for (char *end = line; (end = strchr(end, '\n'));)
        *end = ' ';
    if (terminal.kept_warnings)
        buffer_printf(terminal.kept_warnings, "%s\n", line);
}

void keep_warnings(buffer *lines)
{
    terminal.kept_warnings = lines;
}

void tell(notices *n)
{
    say_lines(buffer_text(&n->notes));
    for (const char *line = buffer_text(&n->warnings), *end; (end = strchr(line, '\n'));
         line = end + 1)
        warn("%.*s", (int)(end - line), line);
    notices_free(n);
}

/* mpirun gives its ranks a pipe, so it is mpirun's own standard error that tells. */
static bool is_watched(void)
{
    const char *kind = getenv("TERM");
    if (kind && !strcmp(kind, "dumb"))
        return false;
    if (!launcher_is_mpirun())
        return isatty(STDERR_FILENO);
    char link[64], target[64] = "";
    snprintf(link, sizeof link, "/proc/%ld/fd/2", (long)getppid());
    return readlink(link, target, sizeof target - 1) > 0 &&
           (!strncmp(target, "/dev/pts/", 9) || !strncmp(target, "/dev/tty", 8));
}

void progress_show(double share_done, double seconds, const char *remark)
{
    if (terminal.quiet || seconds < fmax(terminal.next_progress, 0.2))
        return;
    char left[64] = "";
    if (share_done >= 0.01 || (share_done > 0 && seconds > 60)) /* sooner, set-up is most of it */
        snprintf(left, sizeof left, ", about %s left",
                 number_duration(seconds * (1 / share_done - 1)).text);
    if (is_watched()) {
        char bar[BAR_WIDTH + 1] = "";
        memset(bar, '#', (size_t)(share_done * BAR_WIDTH));
        fprintf(stderr, "\r[%-*s] %3.0f%%%s%s\033[K", BAR_WIDTH, bar, floor(100 * share_done), left,
                remark);
        terminal.bar_shown = true;
        terminal.next_progress = seconds + 0.1;
    } else if (seconds >= 5) {
        fprintf(stderr, "%.0f%% after %s%s%s\n", floor(100 * share_done),
                number_duration(seconds).text, left, remark);
        terminal.next_progress = seconds + fmin(seconds, 600);
    }
}

status terminal_conclude(status result)
{
    if (result == STATUS_OK && terminal.write_fault)
        result = FAIL("cannot write standard output: %s", strerror(terminal.write_fault));
    char line[ERROR_CAPACITY];
    snprintf(line, sizeof line, "%s", error_message());
    if (result == STATUS_OK || terminal.mute)
        return result;

    /* An indented line goes on with the message. */
    for (char *part = line, *end; part; part = end ? end + 1 : NULL) {
        if ((end = strstr(part, "\n    ")))
            *end = '\0';
        put_line(stderr, part == line ? "fgdsweep: " : "", part);
    }
    return result;
}
