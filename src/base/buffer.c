#include "base/buffer.h"

#include "base/base.h"

#include <endian.h>

char *buffer_extend(buffer *out, size_t size)
{
    const size_t needed = out->size + size + 1;
    if (out->failed || (needed > out->capacity && list_reserve(&out->bytes, &out->capacity,
                                                               MAX(needed, 64), 1) != STATUS_OK)) {
        out->failed = true;
        return NULL;
    }
    out->size += size;
    out->bytes[out->size] = '\0';
    return out->bytes + out->size - size;
}

void buffer_put(buffer *out, const void *bytes, size_t size)
{
    char *room = buffer_extend(out, size);
    if (room && size)
        memcpy(room, bytes, size);
}

void buffer_put_char(buffer *out, char c)
{
    buffer_put(out, &c, 1);
}

void buffer_put_text(buffer *out, const char *text)
{
    buffer_put(out, text, strlen(text));
}

void buffer_printf(buffer *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    out->failed |= length < 0;
    char *room = buffer_extend(out, (size_t)MAX(length, 0));
    if (!room)
        return;
    va_start(arguments, format);
    vsnprintf(room, (size_t)length + 1, format, arguments);
    va_end(arguments);
}

void buffer_put_u64(buffer *out, uint64_t value)
{
    char *room = buffer_extend(out, sizeof value);
    if (room)
        store_u64(room, value);
}

void buffer_put_doubles(buffer *out, const double *values, size_t count)
{
    char *room = buffer_extend(out, count * sizeof *values);
    for (size_t i = 0; room && i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        store_u64(room + i * sizeof bits, bits);
    }
}

void buffer_truncate(buffer *out, size_t size)
{
    if (size < out->size) {
        out->size = size;
        out->bytes[size] = '\0';
    }
}

const char *buffer_text(const buffer *out)
{
    return out->bytes ? out->bytes : "";
}

status buffer_status(const buffer *out)
{
    return out->failed ? FAIL("out of memory after %zu bytes of output", out->size) : STATUS_OK;
}

void buffer_free(buffer *out)
{
    free(out->bytes);
    *out = (buffer){0};
}

reader reader_of(const buffer *source)
{
    return (reader){.next = buffer_text(source), .left = source->size};
}

const char *reader_skip(reader *in, uint64_t count, size_t size)
{
    if (in->failed || count > in->left / size) {
        in->failed = true;
        return NULL;
    }
    const char *start = in->next;
    in->next += count * size;
    in->left -= count * size;
    return start;
}

void reader_get(reader *in, void *bytes, size_t size)
{
    const char *start = reader_skip(in, size, 1);
    if (start)
        memcpy(bytes, start, size);
    else
        memset(bytes, 0, size);
}

uint64_t reader_u64(reader *in)
{
    const char *start = reader_skip(in, 1, sizeof(uint64_t));
    return start ? load_u64(start) : 0;
}

uint64_t load_u64(const char *bytes)
{
    uint64_t value;
    memcpy(&value, bytes, sizeof value);
    return le64toh(value);
}

double load_double(const char *bytes)
{
    const uint64_t bits = load_u64(bytes);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

void store_u64(char *bytes, uint64_t value)
{
    value = htole64(value);
    memcpy(bytes, &value, sizeof value);
}
