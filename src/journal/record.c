#include "journal/record.h"

#include "base/hash.h"

#include <math.h>
#include <string.h>

static const char marker[8] = "\xf5"
                              "fgdrec\xfa";

enum { KIND_SHIFT = 56, HASH_SEED = 1 };

static void begin(buffer *out, record_kind kind, size_t words)
{
    const uint64_t description = (uint64_t)kind << KIND_SHIFT | 8 * (uint64_t)words;
    buffer_put(out, marker, sizeof marker);
    buffer_put_u64(out, description);
    buffer_put_u64(out, hash_u64(HASH_SEED, description));
}

static void finish(buffer *out, size_t start)
{
    if (!out->failed)
        buffer_put_u64(out, hash_bytes(HASH_SEED, out->bytes + start, out->size - start));
}

void record_put_values(buffer *out, bool with_overlap, uint64_t trajectory, uint64_t first,
                       size_t count, const uint64_t *steps, size_t step_count, const double *values)
{
    const size_t start = out->size, kept = metrics_kept(with_overlap);
    begin(out, with_overlap ? RECORD_VALUES_WITH_OVERLAP : RECORD_VALUES,
          4 + step_count + count * step_count * kept);
    buffer_put_u64(out, trajectory);
    buffer_put_u64(out, first);
    buffer_put_u64(out, count);
    buffer_put_u64(out, step_count);
    for (size_t i = 0; i < step_count; i++)
        buffer_put_u64(out, steps[i]);
    for (size_t i = 0; i < count * step_count; i++)
        buffer_put_doubles(out, values + i * METRIC_COUNT, kept);
    finish(out, start);
}

void record_put_state(buffer *out, uint64_t trajectory, uint64_t replicate, uint64_t position,
                      const double *state, size_t count)
{
    const size_t start = out->size;
    begin(out, RECORD_STATE, 4 + count);
    buffer_put_u64(out, trajectory);
    buffer_put_u64(out, replicate);
    buffer_put_u64(out, count);
    buffer_put_u64(out, position);
    buffer_put_doubles(out, state, count);
    finish(out, start);
}

uint64_t record_size(const char *head)
{
    const uint64_t description = load_u64(head + 8);
    if (memcmp(head, marker, sizeof marker) != 0 ||
        load_u64(head + 16) != hash_u64(HASH_SEED, description))
        return 0;
    return RECORD_HEAD + (description & ((UINT64_C(1) << KIND_SHIFT) - 1)) + RECORD_TAIL;
}

record_kind record_kind_of(const char *head)
{
    return (record_kind)(load_u64(head + 8) >> KIND_SHIFT);
}

static size_t metrics_in(const record *r)
{
    return metrics_kept(r->kind == RECORD_VALUES_WITH_OVERLAP);
}

bool record_decode(const char *bytes, size_t size, record *r)
{
    const size_t checked = size - RECORD_TAIL;
    if (load_u64(bytes + checked) != hash_bytes(HASH_SEED, bytes, checked))
        return false;
    reader in = {bytes + RECORD_HEAD, checked - RECORD_HEAD, false};
    *r = (record){.kind = record_kind_of(bytes), .bytes = bytes, .size = size};
    r->trajectory = reader_u64(&in);
    r->first = reader_u64(&in);
    r->count = reader_u64(&in);
    if (r->kind == RECORD_STATE) {
        r->position = reader_u64(&in);
        r->numbers = reader_skip(&in, r->count, 8);
    } else if (r->kind == RECORD_VALUES || r->kind == RECORD_VALUES_WITH_OVERLAP) {
        r->step_count = reader_u64(&in);
        if (!r->step_count || !(r->steps = reader_skip(&in, r->step_count, 8)))
            return false;
        r->numbers = reader_skip(&in, r->count, r->step_count * metrics_in(r) * 8);
    }
    return r->numbers && !in.left && r->first <= UINT32_MAX;
}

void record_metrics(const record *r, uint64_t replicate, size_t step_index,
                    double metrics[METRIC_COUNT])
{
    const size_t at = ((replicate - r->first) * r->step_count + step_index) * metrics_in(r);
    for (size_t i = 0; i < METRIC_COUNT; i++)
        metrics[i] = i < metrics_in(r) ? load_double(r->numbers + 8 * (at + i)) : NAN;
}
