/* IDX, the format of MNIST: two zero bytes, a type, the number of dimensions, their lengths as
 * big-endian words, and the values. An image becomes a row, and its label is the last column. */
#include "input/reading.h"

enum { UNSIGNED_BYTES = 8, INTEGERS = 12 };

typedef struct {
    size_t count, size; /* of the items, in bytes */
    size_t width;       /* of a number */
    const unsigned char *values;
} idx_array;

bool looks_like_idx(const buffer *content)
{
    const char *b = content->bytes;
    return content->size >= 4 && !b[0] && !b[1] && b[2] >= UNSIGNED_BYTES && b[2] <= 14 &&
           b[3] >= 1 && b[3] <= 4;
}

/* Only labels may be integers of four bytes. */
static status open_array(const buffer *content, const char *path, bool is_labels, idx_array *a)
{
    const unsigned char *b = (const unsigned char *)content->bytes;
    if (!looks_like_idx(content) || !(b[2] == UNSIGNED_BYTES || (is_labels && b[2] == INTEGERS)))
        return REJECT("%s is not an IDX file of unsigned bytes; save its numbers as .npy", path);
    const size_t header = 4 + 4 * (size_t)b[3];
    if (content->size < header)
        return REJECT("%s is cut short within its header", path);
    const size_t width = b[2] == INTEGERS ? 4 : 1;
    double count = 0, size = (double)width;
    for (const unsigned char *word = b + 4; word < b + header; word += 4) {
        const double length = ((word[0] * 256.0 + word[1]) * 256 + word[2]) * 256 + word[3];
        *(word == b + 4 ? &count : &size) = word == b + 4 ? length : size * length;
    }
    const double held = (double)(content->size - header);
    if (count * size != held || held == 0 || size > LIMIT_DIMENSION)
        return REJECT("%s announces %.0f items of %.0f bytes, but holds %.0f bytes%s", path, count,
                      size, held, held < count * size ? "; it is cut short" : "");
    *a = (idx_array){(size_t)count, (size_t)size, width, b + header};
    return STATUS_OK;
}

bool idx_sibling(const char *path, const char *part, const char *other_part, file_path *sibling)
{
    const char *slash = strrchr(path, '/'), *found = strstr(slash ? slash : path, part);
    return found && snprintf(sibling->text, sizeof sibling->text, "%.*s%s%s", (int)(found - path),
                             path, other_part, found + strlen(part)) < (int)sizeof sibling->text;
}

static status open_labels(reading *r, const idx_array *images, buffer *content, idx_array *labels)
{
    file_path path;
    if (!idx_sibling(r->path, "images-idx3", "labels-idx1", &path) &&
        !idx_sibling(r->path, "images.idx3", "labels.idx1", &path))
        return REJECT("%s: its labels are found by its name, which must have 'images-idx3' in it. "
                      "Theirs has 'labels-idx1' in that place",
                      r->path);
    file_path
        extended; /* QMNIST has a row of integers for each image, and its class is the first */
    if (access(path.text, F_OK) &&
        idx_sibling(r->path, "images-idx3-ubyte", "labels-idx2-int", &extended) &&
        !access(extended.text, F_OK))
        path = extended;
    if (file_read(path.text, LIMIT_DATA_BYTES, content) != STATUS_OK)
        return REJECT("%s; it should hold the labels of %s", error_message(), r->path);
    reading of_labels = {.path = path.text};
    const status unpacked = unpack(&of_labels, content);
    buffer_free(&of_labels.remarks);
    TRY(unpacked);
    TRY(open_array(content, path.text, true, labels));
    if ((labels->width == 1 && labels->size != 1) || labels->count != images->count)
        return REJECT("%s has %zu images, but %s has %zu labels", r->path, images->count, path.text,
                      labels->count * (labels->width == 1 ? labels->size : 1));
    buffer_printf(&r->remarks, ", with the labels of %s", path.text);
    return STATUS_OK;
}

static status read_images(reading *r, const idx_array *images, buffer *label_bytes)
{
    idx_array labels = {0};
    double *cells, shades[256];
    buffer_put_text(&r->remarks, "; IDX images, whose bytes are divided by 255");
    if (r->request->response || r->only_examines)
        TRY(open_labels(r, images, label_bytes, &labels));
    TRY(name_features_and_label(r, images->size, &cells));
    TRY(choose_features(r, images->count));
    for (size_t i = 0; i < COUNT_OF(shades); i++)
        shades[i] = (double)i / 255;
    for (size_t row = 0; row < images->count; row++) {
        for (size_t j = 0; j < images->size; j++)
            cells[j] = shades[images->values[row * images->size + j]];
        cells[images->size] = 0;
        for (size_t i = 0; i < labels.width; i++)
            cells[images->size] = 256 * cells[images->size] + labels.values[row * labels.size + i];
        TRY(take_row(r, cells, "image", row + 1));
    }
    return STATUS_OK;
}

status read_idx(reading *r, const buffer *content)
{
    idx_array images;
    SCOPED(buffer_free) buffer label_bytes = {0};
    TRY(open_array(content, r->path, false, &images));
    if (content->bytes[3] == 1)
        return REJECT("%s holds labels; name the file of images, and they are found beside it",
                      r->path);
    r->has_images = true;
    return read_images(r, &images, &label_bytes);
}
