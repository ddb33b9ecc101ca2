/* NumPy's .npy: a header that is a Python dictionary, then the array's bytes. */
#include "input/reading.h"

typedef struct {
    char kind; /* f, i, u or b; anything else is no real number */
    bool big_endian;
    size_t size, offset;
} element_type;

typedef struct {
    element_type plain;
    element_type *fields; /* of a record array, by column; else NULL */
    bool by_column;
    size_t rows, columns, item_size;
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

/* From text such as '<f8'. False if not even its size is known. */
static bool parse_type(element_type *type, const char *text)
{
    static const char *const reals[] = {"f2", "f4", "f8", "i1", "i2", "i4",
                                        "i8", "u1", "u2", "u4", "u8", "b1"};
    if (strlen(text) < 5 || !strchr("<>|", text[1]))
        return false;
    char *end;
    *type = (element_type){'?', text[1] == '>', .size = strtoull(text + 3, &end, 10)};
    type->size *= text[2] == 'U' ? 4 : 1;
    for (size_t i = 0; i < COUNT_OF(reals); i++)
        if (!strncmp(text + 2, reals[i], 2) && text[4] == text[0])
            type->kind = text[2];
    return end > text + 3 && type->size < 1 << 20;
}

/* From [('a', '<f8'), ('b', '<i4')]. A field without a name is padding. */
static status parse_fields(array *a, reading *r, const char *text)
{
    size_t most = 0, count = 0;
    for (const char *p = text; *p; p++)
        most += *p == '(';
    TRY(ARENA_ALLOCATE(&r->pool, a->fields, most));
    TRY(ARENA_ALLOCATE(&r->pool, r->titles.names, most));
    for (text++; *(text += strspn(text, ", ")) == '(';) {
        const char *name = text + 2,
                   *end = text[1] && strchr("'\"", text[1]) ? strchr(name, text[1]) : NULL;
        const char *type = end ? end + 1 + strspn(end + 1, ", ") : "";
        text = *type ? strchr(type + 1, *type) : NULL;
        if (!text || text[1] != ')' || !parse_type(&a->fields[count], type))
            return REJECT("%s is a record array with nested fields or objects; save it with "
                          "pandas.DataFrame(array).to_csv()",
                          r->path);
        a->fields[count].offset = a->item_size;
        a->item_size += a->fields[count].size;
        if (end > name &&
            !(r->titles.names[count++] = arena_text(&r->pool, name, (size_t)(end - name))))
            return STATUS_FAILED;
        text += 2;
    }
    r->titles.width = count;
    return count ? STATUS_OK : REJECT("%s: its .npy header is damaged", r->path);
}

static status parse_types(array *a, reading *r, const char *text)
{
    if (text[0] == '[')
        return parse_fields(a, r, text);
    if (!parse_type(&a->plain, text) || a->plain.kind == '?')
        return REJECT("%s holds the type %.*s, not plain real numbers; save array.astype(float)",
                      r->path, (int)MIN(strcspn(text, ","), 40), text);
    a->item_size = a->plain.size;
    return STATUS_OK;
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
    /* A field may be named like a key, so the others are sought after the list of fields. */
    const char *rest = strrchr(header, ']') ? strrchr(header, ']') : header;
    TRY(parse_types(a, r, value_of(header, "descr")));
    TRY(parse_shape(a, value_of(rest, "shape"), r->path));
    if (a->fields && a->columns != 1)
        return REJECT("%s is a record array of two dimensions; save array.ravel()", r->path);
    a->by_column = value_of(rest, "fortran_order")[0] == 'T';
    a->bytes = (const unsigned char *)in.next;
    if ((double)a->rows * (double)a->columns * (double)a->item_size != (double)in.left)
        return REJECT("%s should hold %zu x %zu numbers of %zu bytes, but has %zu bytes; it is cut "
                      "short, or holds several arrays",
                      r->path, a->rows, a->columns, a->item_size, in.left);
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
    const element_type *type = a->fields ? &a->fields[column] : &a->plain;
    const size_t at = a->fields      ? row
                      : a->by_column ? column * a->rows + row
                                     : row * a->columns + column;
    const uint64_t bits =
        load_bits(a->bytes + at * a->item_size + type->offset, type->size, type->big_endian);
    const uint64_t sign = UINT64_C(1) << (8 * type->size - 1) % 64;
    if (type->kind != 'f')
        return type->kind == 'i' ? (double)(int64_t)((bits ^ sign) - sign) : (double)bits;
    const union {
        uint64_t bits;
        double value;
    } wide = {bits};
    const union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)bits};
    return type->size == 8 ? wide.value : type->size == 4 ? narrow.value : half_precision(bits);
}

status read_npy(reading *r, const buffer *content)
{
    array a = {0};
    double *cells;

    TRY(parse_header(&a, r, content));
    buffer_put_text(&r->remarks, a.fields ? "; a NumPy record array" : "; a NumPy array");
    r->titles.width = a.fields ? r->titles.width : a.columns;
    TRY(choose_columns(r, 0, r->titles.width));
    TRY(ARENA_ALLOCATE(&r->pool, cells, r->titles.width));
    for (size_t i = 0; a.fields && i < r->columns.count; i++)
        if (a.fields[r->columns.items[i]].kind == '?')
            r->plans[r->columns.items[i]].fault = FAULT_NOT_REAL;
    const bool has_groups = r->request->groups && !r->training;
    if (has_groups && a.fields && a.fields[r->group_column].kind == '?')
        return REJECT_AT(r->request->groups, "%s: in an array, groups must be numbers", r->path);
    if (has_faults(r) && !r->only_examines)
        return reject_with_remedy(r, "");
    for (size_t row = 0; row < a.rows; row++) {
        for (size_t i = 0; i < r->columns.count; i++)
            cells[r->columns.items[i]] =
                r->plans[r->columns.items[i]].fault ? 0 : element(&a, row, r->columns.items[i]);
        if (has_groups)
            cells[r->group_column] = element(&a, row, r->group_column);
        TRY(take_row(r, cells, "row", row + 1));
    }
    return STATUS_OK;
}
