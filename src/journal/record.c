#include "journal/record.h"

static const char marker[8] = {'\xf5', 'f', 'g', 'd', 'r', 'e', 'c', '\xfa'};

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

/* A name ends with a NUL, and is padded with more to whole words. */
static size_t words_of_name(const char *name)
{
    return strlen(name) / 8 + 1;
}

static void put_names(buffer *out, metric_set kept)
{
    static const char zeros[8];
    buffer_put_u64(out, metrics_in(kept));
    EACH_METRIC (m, kept) {
        buffer_put_text(out, metric_name(m));
        buffer_put(out, zeros, 8 - strlen(metric_name(m)) % 8);
    }
}

void record_put_values(buffer *out, metric_set kept, uint64_t trajectory, uint64_t first,
                       size_t count, const uint64_t *steps, size_t step_count, const double *values)
{
    const size_t start = out->size;
    size_t name_words = 1;
    EACH_METRIC (m, kept)
        name_words += words_of_name(metric_name(m));

    begin(out, RECORD_NAMED_VALUES,
          4 + name_words + step_count + count * step_count * metrics_in(kept));
    buffer_put_u64(out, trajectory);
    buffer_put_u64(out, first);
    buffer_put_u64(out, count);
    buffer_put_u64(out, step_count);
    put_names(out, kept);
    for (size_t i = 0; i < step_count; i++)
        buffer_put_u64(out, steps[i]);
    for (size_t i = 0; i < count * step_count; i++)
        EACH_METRIC (m, kept)
            buffer_put_doubles(out, values + i * METRIC_COUNT + m, 1);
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

static record_kind record_kind_of(const char *head)
{
    return (record_kind)(load_u64(head + 8) >> KIND_SHIFT);
}

static bool read_metrics(reader *in, record *r)
{
    if (r->kind == RECORD_VALUES || r->kind == RECORD_VALUES_WITH_OVERLAP) {
        EACH_METRIC (m, FIRST_METRICS | (r->kind == RECORD_VALUES ? 0 : BIT(METRIC_OVERLAP)))
            r->metrics[r->width++] = (uint8_t)m;
        return true;
    }

    const uint64_t width = reader_u64(in);
    if (r->kind != RECORD_NAMED_VALUES || !width || width > METRIC_COUNT)
        return false;
    while (r->width < width) {
        const char *name = in->next;
        if (!memchr(name, '\0', in->left) || !reader_skip(in, words_of_name(name), 8))
            return false;
        r->metrics[r->width++] = (uint8_t)metric_find(name);
    }
    return true;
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
    } else {
        r->step_count = reader_u64(&in);
        if (!r->step_count || !read_metrics(&in, r) ||
            !(r->steps = reader_skip(&in, r->step_count, 8)))
            return false;
        r->numbers = reader_skip(&in, r->count, r->step_count * r->width * 8);
    }
    return r->numbers && !in.left && r->first <= UINT32_MAX;
}

void record_metrics(const record *r, uint64_t replicate, size_t step_index,
                    double metrics[METRIC_COUNT])
{
    const size_t at = ((replicate - r->first) * r->step_count + step_index) * r->width;
    metrics_clear(metrics);
    for (size_t i = 0; i < r->width; i++)
        if (r->metrics[i] != NO_METRIC)
            metrics[r->metrics[i]] = load_double(r->numbers + 8 * (at + i));
}
