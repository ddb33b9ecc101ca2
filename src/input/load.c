#include "input/load.h"

#include "base/file.h"
#include "base/limits.h"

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
    TRY(input_decode(content, path.text, request, m, cache->pool, cache->notices));
    m->hash = matrix_hash(m);
    return STATUS_OK;
}

static uint64_t request_key(const input_request *request)
{
    uint64_t key = hash_text(hash_u64(hash_u64(0, request->kind), request->length), request->name);
    const node *lists[] = {request->columns, request->response, request->categorical,
                           request->dropped, request->missing_values};
    for (size_t k = 0; k < COUNT_OF(lists); k++)
        for (size_t i = 0; i < node_length(lists[k]); i++)
            key = hash_text(hash_u64(key, 2 * k + node_item(lists[k], i)->quoted),
                            node_item(lists[k], i)->text);
    const uint64_t choices[] = {request->standardize, request->intercept, request->header,
                                request->missing};
    for (size_t i = 0; i < COUNT_OF(choices); i++)
        key = hash_u64(key, choices[i]);
    return key;
}

static status remember(input_cache *cache, const input_request *request, const matrix *m)
{
    TRY(APPEND(cache->loaded, m));
    return index_set(&cache->by_request, request_key(request), cache->loaded.count - 1);
}

input_cache input_cache_for(const char *folder, model_cache *shared, notices *out, arena *pool)
{
    return (input_cache){.folder = folder, .shared = shared, .notices = out, .pool = pool};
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
