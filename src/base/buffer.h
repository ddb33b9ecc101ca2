/* Bytes being written, and bytes being read. Both remember a failure, so that a run of calls needs
 * one check at its end. Numbers are stored little-endian. */
#pragma once

#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Zeroed means empty. The content is always followed by a NUL. */
typedef struct {
    char *bytes;
    size_t size, capacity;
    bool failed;
} buffer;

/* Returns room for `size` more bytes, now counted as content, or NULL. */
char *buffer_extend(buffer *out, size_t size);
void buffer_put(buffer *out, const void *bytes, size_t size);
void buffer_put_char(buffer *out, char c);
void buffer_put_text(buffer *out, const char *text);
void buffer_printf(buffer *out, const char *format, ...) PRINTF_LIKE(2, 3);
void buffer_put_u64(buffer *out, uint64_t value);
void buffer_put_doubles(buffer *out, const double *values, size_t count);
void buffer_truncate(buffer *out, size_t size);
const char *buffer_text(const buffer *out);
status buffer_status(const buffer *out);
void buffer_free(buffer *out);

typedef struct {
    const char *next;
    size_t left;
    bool failed; /* a read went past the end, and gave zeros */
} reader;

reader reader_of(const buffer *source);
/* Steps over `count` items and returns where they start, or NULL. */
const char *reader_skip(reader *in, uint64_t count, size_t size);
void reader_get(reader *in, void *bytes, size_t size);
uint64_t reader_u64(reader *in);

uint64_t load_u64(const char *bytes);
double load_double(const char *bytes);
void store_u64(char *bytes, uint64_t value);
