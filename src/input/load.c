#include "input/load.h"

#include "base/file.h"
#include "base/limits.h"

#include <math.h>

/* Mean 0 and mean square 1, so that Sigma becomes the correlation matrix. A constant column,
 * which cannot have both, becomes zero. */
static status standardize(matrix *m)
{
    struct {
        double mean, squares;
    } * columns;
    TRY(ALLOCATE(columns, m->columns));
    for (size_t i = 0; i < m->rows; i++)
        for (size_t j = 0; j < m->columns; j++) { /* Welford's update is exact for a constant */
            const double x = m->values[i * m->columns + j], gap = x - columns[j].mean;
            columns[j].mean += gap / (double)(i + 1);
            columns[j].squares += gap * (x - columns[j].mean);
        }
    for (size_t i = 0; i < m->rows; i++)
        for (size_t j = 0; j < m->columns; j++) {
            double *x = &m->values[i * m->columns + j];
            const double sd = sqrt(columns[j].squares / (double)m->rows);
            *x = sd > 0 ? (*x - columns[j].mean) / sd : 0;
        }
    free(columns);
    return STATUS_OK;
}

static status read_input(input_cache *cache, const input_request *request, buffer *content,
                         matrix *m)
{
    file_path path;
    TRY(path_join(&path, cache->folder, request->name));
    const status found = file_read(path.text, LIMIT_DATA_BYTES, content);
    if (found != STATUS_OK) {
        error_set_at(request->place, "%s", error_message());
        return found;
    }
    TRY(delimited_read(content, path.text, request, m, cache->notes));
    if (request->standardize)
        TRY(standardize(m));
    m->hash = matrix_hash(m);
    return STATUS_OK;
}

static uint64_t request_key(const input_request *request)
{
    uint64_t key = hash_text(hash_u64(request->kind, request->length), request->name);
    for (size_t i = 0; i < node_length(request->columns); i++)
        key = hash_text(key, node_item(request->columns, i)->text);
    return hash_u64(key, request->standardize);
}

static status remember(input_cache *cache, const input_request *request, const matrix *m)
{
    TRY(APPEND(cache->loaded, m));
    return index_set(&cache->by_request, request_key(request), cache->loaded.count - 1);
}

status input_load(input_cache *cache, const input_request *request, const matrix **m)
{
    const size_t known = index_find(&cache->by_request, request_key(request));
    if (known != NOT_FOUND) {
        *m = cache->loaded.items[known];
        return STATUS_OK;
    }
    buffer content = {0};
    matrix fresh = {0};
    const status result = read_input(cache, request, &content, &fresh);
    buffer_free(&content);
    if (result != STATUS_OK) {
        free(fresh.values);
        return result;
    }
    TRY(cache_add_file(cache->shared, &fresh));
    *m = cache_file(cache->shared, fresh.hash);
    TRY(remember(cache, request, *m));
    /* A vector that implies d is asked for again with that length. */
    input_request sized = *request;
    sized.length = fresh.rows;
    return request->kind == INPUT_VECTOR ? remember(cache, &sized, *m) : STATUS_OK;
}

void input_cache_free(input_cache *cache)
{
    free(cache->loaded.items);
    index_free(&cache->by_request);
}
