#include "journal/journal.h"

enum { MAGIC_SIZE = 16, HEADER_SIZE = 32, READ_AHEAD = 1 << 20 };

static const char magic[MAGIC_SIZE] = {'f', 'g', 'd', 's', 'w', 'e', 'e', 'p',
                                       ' ', 'j', 'o', 'u', 'r', 'n', 'a', 'l'};

/* Every format keeps this header, so that a new one can be told from a damaged one. */
static void make_header(char header[HEADER_SIZE], uint64_t format)
{
    memcpy(header, magic, MAGIC_SIZE);
    store_u64(header + MAGIC_SIZE, format);
    store_u64(header + HEADER_SIZE - 8, hash_bytes(0, header, HEADER_SIZE - 8));
}

static status failure(const journal *j, const char *verb)
{
    return FAIL("cannot %s %s: %s", verb, j->path.text, strerror(errno));
}

status journal_open(journal *j, const char *folder)
{
    *j = CLOSED_JOURNAL;
    TRY(path_join(&j->path, folder, JOURNAL_NAME));
    j->descriptor = open(j->path.text, O_RDONLY | O_CLOEXEC);
    return j->descriptor < 0 ? failure(j, "read") : STATUS_OK;
}

/* Gives NULL if the file ends first. */
static status view(journal *j, uint64_t offset, uint64_t size, size_t ahead, const char **bytes)
{
    *bytes = NULL;
    if (offset > j->size || size > j->size - offset)
        return STATUS_OK;
    if (offset < j->window_start || offset + size > j->window_start + j->window.size) {
        const size_t wanted = (size_t)MIN(MAX(size, ahead), j->size - offset);
        buffer_truncate(&j->window, 0);
        char *room = buffer_extend(&j->window, wanted);
        TRY(buffer_status(&j->window));
        size_t got = 0;
        for (ssize_t more = 1; more && got < wanted; got += (size_t)more)
            if ((more = pread(j->descriptor, room + got, wanted - got, (off_t)(offset + got))) < 0)
                return failure(j, "read");
        j->window_start = offset;
        buffer_truncate(&j->window, got);
        if (got < size)
            return STATUS_OK;
    }
    *bytes = buffer_text(&j->window) + (offset - j->window_start);
    return STATUS_OK;
}

/* Gives size 0 if no good record starts there. */
static status record_at(journal *j, uint64_t offset, size_t ahead, record *r, uint64_t *size)
{
    const char *bytes;
    TRY(view(j, offset, RECORD_HEAD, ahead, &bytes));
    if (!(*size = bytes ? record_size(bytes) : 0))
        return STATUS_OK;
    TRY(view(j, offset, *size, ahead, &bytes));
    if (!bytes || !record_decode(bytes, (size_t)*size, r))
        *size = 0;
    return STATUS_OK;
}

static status check_header(journal *j, bool *recognised)
{
    const size_t size = (size_t)MIN(j->size, HEADER_SIZE);
    const char *header;
    char expected[HEADER_SIZE];
    TRY(view(j, 0, size, READ_AHEAD, &header));
    if (!header)
        return FAIL("%s shrank while it was being read", j->path.text);
    if (size == HEADER_SIZE) {
        const uint64_t format = load_u64(header + MAGIC_SIZE);
        make_header(expected, format);
        if (format > JOURNAL_FORMAT && !memcmp(header, expected, size))
            return FAIL("%s has format %" PRIu64 ", newer than this fgdsweep's %d; it is left "
                        "untouched. Upgrade, or choose another folder",
                        j->path.text, format, JOURNAL_FORMAT);
    }
    const uint64_t stated = size == HEADER_SIZE ? load_u64(header + MAGIC_SIZE) : 0;
    j->format = stated >= 1 && stated <= JOURNAL_FORMAT ? stated : JOURNAL_FORMAT;
    make_header(expected, j->format);
    j->header_intact = size == HEADER_SIZE && !memcmp(header, expected, size);
    *recognised = !memcmp(header, expected, MIN(size, MAGIC_SIZE)) ||
                  (size == HEADER_SIZE && !memcmp(header + MAGIC_SIZE, expected + MAGIC_SIZE, 16));
    return STATUS_OK;
}

static status measure(journal *j)
{
    struct stat facts;
    if (fstat(j->descriptor, &facts))
        return failure(j, "read");
    j->size = (uint64_t)facts.st_size;
    buffer_truncate(&j->window, 0);
    return STATUS_OK;
}

static status look_at(journal *j, bool *recognised)
{
    TRY(measure(j));
    return check_header(j, recognised);
}

static status ignore_record(UNUSED void *context, UNUSED const record *r, UNUSED uint64_t offset)
{
    return STATUS_OK;
}

status journal_check_format(journal *j)
{
    bool recognised;
    TRY(look_at(j, &recognised));
    return recognised ? STATUS_OK : journal_scan(j, ignore_record, NULL);
}

/* A gap that is only the start of a record is a write that was cut short, and was reported while it
 * was the journal's end. */
static status count_gap(journal *j, uint64_t end)
{
    const uint64_t gap = end - MIN(end, j->good_end);
    const char *head = NULL;
    if (gap >= RECORD_HEAD)
        TRY(view(j, j->good_end, RECORD_HEAD, READ_AHEAD, &head));
    if (head && record_size(head) <= gap) {
        j->damaged_places++;
        j->damaged_bytes += gap;
    }
    return STATUS_OK;
}

status journal_scan_more(journal *j, record_visitor visit, void *context)
{
    TRY(measure(j));
    for (uint64_t offset = j->good_end, size, revisited = offset; offset < j->size;
         offset += MAX(size, 1)) {
        record r;
        TRY(record_at(j, offset, READ_AHEAD, &r, &size));
        /* A torn record's last bytes may by chance be those that were appended after it. */
        if (!size && offset == j->good_end && revisited < offset) {
            revisited = offset;
            offset -= RECORD_TAIL;
        }
        if (!size)
            continue;
        TRY(visit(context, &r, offset));
        TRY(count_gap(j, offset));
        j->good_end = offset + size;
    }
    return STATUS_OK;
}

status journal_scan(journal *j, record_visitor visit, void *context)
{
    bool recognised;
    TRY(look_at(j, &recognised));
    j->damaged_places = j->damaged_bytes = 0;
    j->good_end = HEADER_SIZE;
    TRY(journal_scan_more(j, visit, context));
    return recognised || j->good_end > HEADER_SIZE
               ? STATUS_OK
               : REJECT("%s is not a journal of fgdsweep; it is left untouched", j->path.text);
}

status journal_read(journal *j, uint64_t offset, record *r)
{
    uint64_t size;
    TRY(record_at(j, offset, 4096, r, &size));
    return size ? STATUS_OK : FAIL("%s changed while it was being read", j->path.text);
}

static status write_header(journal *j)
{
    char header[HEADER_SIZE];
    make_header(header, j->format = JOURNAL_FORMAT);
    const int flags = fcntl(j->descriptor, F_GETFL); /* Linux appends even with pwrite */
    if (flags < 0 || fcntl(j->descriptor, F_SETFL, flags & ~O_APPEND) ||
        lseek(j->descriptor, 0, SEEK_SET) < 0)
        return failure(j, "write");
    TRY(write_all(j->descriptor, header, sizeof header, j->path.text));
    j->size = MAX(j->size, HEADER_SIZE);
    buffer_truncate(&j->window, 0);
    return fcntl(j->descriptor, F_SETFL, flags) ? failure(j, "write") : STATUS_OK;
}

status journal_repair(journal *j)
{
    if (!j->header_intact || j->format < JOURNAL_FORMAT)
        TRY(write_header(j));
    return lseek(j->descriptor, 0, SEEK_END) < 0 ? failure(j, "write") : STATUS_OK;
}

status journal_append(journal *j, const char *records, size_t size)
{
    TRY(write_all(j->descriptor, records, size, j->path.text));
    j->size += size;
    return STATUS_OK;
}

status journal_sync(journal *j)
{
    return fdatasync(j->descriptor) && errno != EINVAL ? failure(j, "write") : STATUS_OK;
}

void journal_close(journal *j)
{
    if (j->descriptor >= 0)
        close(j->descriptor);
    if (j->lock_descriptor >= 0)
        close(j->lock_descriptor);
    j->descriptor = j->lock_descriptor = -1;
    buffer_free(&j->window);
}
