/* journal.bin: a header, then records. Damage costs only the records it touches. */
#pragma once

#include "journal/record.h"

#define JOURNAL_NAME "journal.bin"

typedef struct {
    int descriptor, lock_descriptor; /* -1 if closed */
    file_path path;
    uint64_t size;
    buffer window; /* the part of the file last read */
    uint64_t window_start;

    /* What the last scan found. */
    uint64_t format;
    bool header_intact;
    uint64_t good_end;      /* of the last good record */
    uint64_t damaged_bytes; /* before that, torn records aside */
    size_t damaged_places;
} journal;

#define CLOSED_JOURNAL ((journal){.descriptor = -1, .lock_descriptor = -1})

typedef status (*record_visitor)(void *context, const record *r, uint64_t offset);

/* For reading, also while a run appends. Close it even on failure. */
status journal_open(journal *j, const char *folder);
/* Refuses a newer format, and a file that is no journal. */
status journal_check_format(journal *j);
/* The same, and visits the good records in order. */
status journal_scan(journal *j, record_visitor visit, void *context);
/* Visits those after `good_end`, whatever the header. */
status journal_scan_more(journal *j, record_visitor visit, void *context);
/* The record stays valid until the next read. */
status journal_read(journal *j, uint64_t offset, record *r);

/* After a scan: rewrites a header that is damaged, or of an older format. A torn end stays, and
 * records go after it: cutting it off could cut into the work of a writer whom the locks have
 * missed. */
status journal_repair(journal *j);
status journal_append(journal *j, const char *records, size_t size);
status journal_sync(journal *j);
void journal_close(journal *j);
