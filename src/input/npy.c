/* NumPy's .npy: a header that is a Python dictionary, then the array's bytes. */
#include "input/reading.h"

#include <math.h>
#include <string.h>

typedef struct {
    char kind; /* f, i, u or b */
    bool big_endian, by_column;
    size_t size, rows, columns;
    const unsigned char *bytes;
} array;

bool looks_like_npy(const buffer *content)
{
    return !strncmp(buffer_text(content), "\x93NUMPY", 6);
}

/* What follows the key's colon, or "". */
static const char *value_of(const char *header, const char *key)
{
    const char *found = strstr(header, key);
    found = found ? strchr(found, ':') : NULL;
    return found ? found + 1 + strspn(found + 1, " ") : "";
}

static status parse_type(array *a, const char *text, const char *path)
{
    static const char *const types[] = {"f2", "f4", "f8", "i1", "i2", "i4",
                                        "i8", "u1", "u2", "u4", "u8", "b1"};
    for (size_t i = 0; strlen(text) > 4 && i < COUNT_OF(types); i++)
        if (strchr("<>|", text[1]) && !strncmp(text + 2, types[i], 2) && text[4] == text[0]) {
            a->big_endian = text[1] == '>';
            a->kind = text[2];
            a->size = (size_t)(text[3] - '0');
            return STATUS_OK;
        }
    return REJECT("%s holds the type %.*s, not plain real numbers; save array.astype(float)", path,
                  (int)MIN(strcspn(text, ","), 40), text);
}

static status parse_shape(array *a, const char *text, const char *path)
{
    size_t lengths[2] = {1, 1}, axes = 0;
    if (*text++ != '(')
        return REJECT("%s: its .npy header is damaged", path);
    for (char *end; *(text += strspn(text, ", L")) >= '0' && *text <= '9'; text = end, axes++)
        lengths[MIN(axes, 1)] = strtoull(text, &end, 10);
    if (axes < 1 || axes > 2)
        return REJECT("%s is an array of %zu dimensions; reshape it to rows and columns", path,
                      axes);
    a->rows = lengths[0];
    a->columns = lengths[1];
    return a->rows && a->columns ? STATUS_OK : REJECT("%s is an empty array", path);
}

static uint64_t load_bits(const unsigned char *bytes, size_t size, bool big_endian)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++)
        bits = bits << 8 | bytes[big_endian ? i : size - 1 - i];
    return bits;
}

static status parse_header(array *a, reading *r, const buffer *content)
{
    reader in = reader_of(content);
    const char *start = reader_skip(&in, 8, 1);
    const size_t width = start && start[6] > 1 ? 4 : 2;
    const unsigned char *count = (const unsigned char *)reader_skip(&in, width, 1);
    const size_t length = count ? load_bits(count, width, false) : 0;
    const char *header = reader_skip(&in, length, 1);
    if (!header)
        return REJECT("%s: its .npy header is cut short", r->path);
    if (!(header = arena_text(&r->pool, header, length)))
        return STATUS_FAILED;
    TRY(parse_type(a, value_of(header, "descr"), r->path));
    TRY(parse_shape(a, value_of(header, "shape"), r->path));
    a->by_column = value_of(header, "fortran_order")[0] == 'T';
    a->bytes = (const unsigned char *)in.next;
    if ((double)a->rows * (double)a->columns * (double)a->size != (double)in.left)
        return REJECT("%s should hold %zu x %zu numbers of %zu bytes, but has %zu bytes; it is cut "
                      "short, or holds several arrays",
                      r->path, a->rows, a->columns, a->size, in.left);
    return STATUS_OK;
}

static double half_precision(uint64_t bits)
{
    const int exponent = (int)(bits >> 10 & 31);
    const double fraction = (double)(bits & 1023);
    const double size = exponent == 31
                            ? (fraction > 0 ? NAN : INFINITY)
                            : ldexp(fraction + (exponent ? 1024 : 0), MAX(exponent, 1) - 25);
    return bits >> 15 ? -size : size;
}

static double element(const array *a, size_t row, size_t column)
{
    const size_t at = a->by_column ? column * a->rows + row : row * a->columns + column;
    const uint64_t bits = load_bits(a->bytes + at * a->size, a->size, a->big_endian);
    const uint64_t sign = UINT64_C(1) << (8 * a->size - 1) % 64;
    if (a->kind != 'f')
        return a->kind == 'i' ? (double)(int64_t)((bits ^ sign) - sign) : (double)bits;
    const union {
        uint64_t bits;
        double value;
    } wide = {bits};
    const union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)bits};
    return a->size == 8 ? wide.value : a->size == 4 ? narrow.value : half_precision(bits);
}

status read_npy(reading *r, const buffer *content)
{
    array a = {.size = 1};
    double *cells;
    TRY(parse_header(&a, r, content));
    buffer_put_text(&r->remarks, "; a NumPy array");
    r->titles.width = a.columns;
    TRY(choose_columns(r, 0, a.columns));
    TRY(ARENA_ALLOCATE(&r->pool, cells, a.columns));
    for (size_t row = 0; row < a.rows; row++) {
        for (size_t column = 0; column < a.columns; column++)
            cells[column] = element(&a, row, column);
        TRY(take_row(r, cells, "row", row + 1));
    }
    return STATUS_OK;
}
