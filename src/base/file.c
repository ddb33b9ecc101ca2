#include "base/file.h"

#include "base/base.h"

#include <sys/sendfile.h>

enum { CHUNK = 1 << 18 };

status path_join(file_path *path, const char *folder, const char *name)
{
    const bool alone = name[0] == '/' || !folder[0];
    const char *slash = alone || folder[strlen(folder) - 1] == '/' ? "" : "/";
    const int length =
        snprintf(path->text, sizeof path->text, "%s%s%s", alone ? "" : folder, slash, name);
    if (length < 0 || (size_t)length >= sizeof path->text)
        return REJECT("the path '%.80s...' is too long", path->text);
    return STATUS_OK;
}

status make_folders(const char *path)
{
    file_path part;
    TRY(path_join(&part, "", path));
    for (size_t i = 1; path[i - 1]; i++) {
        if (path[i] && path[i] != '/')
            continue;
        part.text[i] = '\0';
        if (access(part.text, F_OK) && mkdir(part.text, 0777) && errno != EEXIST)
            return FAIL("cannot create the folder %s: %s", part.text, strerror(errno));
        part.text[i] = path[i];
    }
    return STATUS_OK;
}

static status check_size(const char *path, double size, double limit)
{
    if (size > limit)
        return REJECT("%s is larger than the limit of %.0f MiB", path, limit / (1024 * 1024));
    return STATUS_OK;
}

static void close_descriptor(const int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
}

status file_read(const char *path, double byte_limit, buffer *content)
{
    SCOPED(close_descriptor) const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return REJECT("cannot read %s: %s", path, strerror(errno));
    struct stat facts;
    if (fstat(descriptor, &facts) == 0) {
        TRY(check_size(path, (double)facts.st_size, byte_limit));
        TRY(require_memory(2 * (double)facts.st_size, path));
    }
    for (;;) {
        const size_t before = content->size;
        char *room = buffer_extend(content, CHUNK);
        TRY(buffer_status(content));
        const ssize_t got = read(descriptor, room, CHUNK);
        buffer_truncate(content, before + (size_t)MAX(got, 0));
        if (got == 0)
            return STATUS_OK;
        if (got < 0 && errno != EINTR)
            return REJECT("cannot read %s: %s", path, strerror(errno));
        TRY(check_size(path, (double)content->size, byte_limit));
    }
}

status write_all(int descriptor, const char *bytes, size_t size, const char *name)
{
    while (size) {
        const ssize_t written = write(descriptor, bytes, size);
        if (written < 0 && errno == EINTR)
            continue;
        if (written < 0)
            return FAIL("cannot write %s: %s", name, strerror(errno));
        bytes += written;
        size -= (size_t)written;
    }
    return STATUS_OK;
}

status output_open(output *out, const char *folder, const char *name)
{
    *out = (output){.descriptor = -1};
    char draft[NAME_MAX + 1], host[64] = "";
    gethostname(host, sizeof host - 1); /* two writers on two nodes must not share a draft */
    snprintf(draft, sizeof draft, ".%s.%s.part", name, host);
    TRY(path_join(&out->path, folder, name));
    TRY(path_join(&out->draft, folder, draft));
    out->descriptor = open(out->draft.text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (out->descriptor < 0)
        return FAIL("cannot write %s: %s", out->path.text, strerror(errno));
    return STATUS_OK;
}

void output_to_stdout(output *out)
{
    *out = (output){.descriptor = STDOUT_FILENO, .path = {"standard output"}};
}

static status flush(output *out)
{
    TRY(buffer_status(&out->pending));
    TRY(write_all(out->descriptor, out->pending.bytes, out->pending.size, out->path.text));
    buffer_truncate(&out->pending, 0);
    return STATUS_OK;
}

status output_drain(output *out)
{
    return out->pending.size < CHUNK ? buffer_status(&out->pending) : flush(out);
}

status output_close(output *out, status so_far)
{
    if (so_far == STATUS_OK)
        so_far = flush(out);
    buffer_free(&out->pending);
    if (!out->draft.text[0] || out->descriptor < 0)
        return so_far;
    /* Network file systems report a full quota only at fsync or close. */
    bool written = so_far == STATUS_OK && (fsync(out->descriptor) == 0 || errno == EINVAL);
    written = close(out->descriptor) == 0 && written;
    if (written && rename(out->draft.text, out->path.text) == 0)
        return STATUS_OK;
    if (so_far == STATUS_OK)
        so_far = FAIL("cannot write %s: %s", out->path.text, strerror(errno));
    unlink(out->draft.text);
    return so_far;
}

status file_replace(const char *folder, const char *name, const buffer *content)
{
    TRY(buffer_status(content));
    output out;
    TRY(output_open(&out, folder, name));
    return output_close(&out,
                        write_all(out.descriptor, content->bytes, content->size, out.path.text));
}

status file_remove(const char *folder, const char *name)
{
    file_path path;
    TRY(path_join(&path, folder, name));
    return unlink(path.text) && errno != ENOENT
               ? FAIL("cannot remove %s: %s", path.text, strerror(errno))
               : STATUS_OK;
}

static status send_all(int from, const output *out)
{
    for (ssize_t sent; (sent = sendfile(out->descriptor, from, NULL, 1 << 30));)
        if (sent < 0 && errno != EINTR)
            return FAIL("cannot write %s: %s", out->path.text, strerror(errno));
    return STATUS_OK;
}

status file_copy(const char *from_folder, const char *to_folder, const char *name)
{
    file_path path;
    output out;
    TRY(path_join(&path, from_folder, name));
    SCOPED(close_descriptor) const int from = open(path.text, O_RDONLY | O_CLOEXEC);
    if (from < 0)
        return FAIL("cannot read %s: %s", path.text, strerror(errno));
    TRY(output_open(&out, to_folder, name));
    return output_close(&out, send_all(from, &out));
}

const char *folder_next(DIR *listing)
{
    const struct dirent *entry = listing ? readdir(listing) : NULL;
    return entry ? entry->d_name : NULL;
}

void folder_close(DIR **listing)
{
    if (*listing)
        closedir(*listing);
}
