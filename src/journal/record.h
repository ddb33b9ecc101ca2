/* The journal's records (docs/code.md gives the bytes). */
#pragma once

#include "config/config.h"
#include "config/metrics.h"

enum { JOURNAL_FORMAT = 3, RECORD_HEAD = 24, RECORD_TAIL = 8 };

/* Kinds 1 and 3 imply their metrics, and are only read. */
typedef enum {
    RECORD_VALUES = 1,
    RECORD_STATE = 2,
    RECORD_VALUES_WITH_OVERLAP = 3,
    RECORD_NAMED_VALUES = 4,
} record_kind;

/* A decoded record. It points into the bytes it came from. */
typedef struct {
    record_kind kind;
    uint64_t trajectory;
    uint64_t first;    /* replicate */
    uint64_t count;    /* values: of replicates; state: of numbers */
    uint64_t position; /* state */
    uint64_t step_count;
    size_t width;                  /* values for each replicate and step */
    uint8_t metrics[METRIC_COUNT]; /* what those are; NO_METRIC for a name that is unknown here */
    const char *steps, *numbers;
    const char *bytes; /* the whole record */
    size_t size;
} record;

/* `values` is indexed by replicate, then step, then metric. */
void record_put_values(buffer *out, metric_set kept, uint64_t trajectory, uint64_t first,
                       size_t count, const uint64_t *steps, size_t step_count,
                       const double *values);
void record_put_state(buffer *out, uint64_t trajectory, uint64_t replicate, uint64_t position,
                      const double *state, size_t count);

/* The size of the record that starts with these RECORD_HEAD bytes; 0 if none does. */
uint64_t record_size(const char *head);
/* False if the record is damaged. */
bool record_decode(const char *bytes, size_t size, record *r);

static inline uint64_t record_step(const record *r, size_t i)
{
    return load_u64(r->steps + 8 * i);
}

void record_metrics(const record *r, uint64_t replicate, size_t step_index,
                    double metrics[METRIC_COUNT]);
