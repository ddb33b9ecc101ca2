#include "input/load.h"

/* A table with a holdout stays, since each seed splits it. Any other goes once it is decoded. */
typedef struct parsed_table {
    reading *reading; /* or NULL */
    table_facts facts;
} parsed_table;

static status read_file(const input_cache *cache, const node *place, const char *name,
                        file_path *path, input_file *file)
{
    TRY(path_join(path, cache->folder, name));
    file->path = path->text;
    const status result = file_read(path->text, LIMIT_DATA_BYTES, &file->content);
    if (result != STATUS_OK)
        error_set_at(place, "%s", error_message());
    return result;
}

static status parse_files(input_cache *cache, const input_request *request, reading **r)
{
    file_path paths[2];
    input_file files[2] = {0};
    status result = STATUS_OK;
    if (cache->data_in_hand && cache->data_in_hand->size && request->kind == INPUT_DATA) {
        files[0] = (input_file){*cache->data_in_hand, request->name};
        *cache->data_in_hand = (buffer){0};
    } else {
        result = read_file(cache, request->place, request->name, &paths[0], &files[0]);
    }
    if (result == STATUS_OK && request->test_data)
        result =
            read_file(cache, request->test_data, request->test_data->text, &paths[1], &files[1]);
    if (result == STATUS_OK)
        result = input_parse(files, request, cache->notices, r);
    buffer_free(&files[0].content);
    buffer_free(&files[1].content);
    return result;
}

/* Takes over the values, if there are any. */
static status keep(const input_cache *cache, matrix *fresh, const matrix **kept)
{
    if (!fresh->values)
        return STATUS_OK;
    fresh->hash = matrix_hash(fresh);
    const status result = cache_add_file(cache->shared, fresh);
    fresh->values = NULL;
    fresh->recipe = NULL;
    *kept = cache_file(cache->shared, fresh->hash);
    return result;
}

/* All that its parsing depends on. */
static uint64_t table_key(const input_request *request)
{
    uint64_t key = hash_text(hash_u64(hash_u64(0, request->kind), request->length), request->name);
    const node *lists[] = {request->columns, request->response,       request->categorical,
                           request->dropped, request->missing_values, request->test_data,
                           request->groups};
    for (size_t k = 0; k < COUNT_OF(lists); k++)
        for (size_t i = 0; i < node_length(lists[k]); i++)
            key = hash_text(hash_u64(key, 2 * k + node_item(lists[k], i)->quoted),
                            node_item(lists[k], i)->text);
    const uint64_t choices[] = {request->header,
                                request->missing,
                                request->declares_classes,
                                request->holdout > 0,
                                hash_text(0, request->encoding ? request->encoding : ""),
                                (uint64_t)request->delimiter,
                                (uint64_t)request->decimal};
    for (size_t i = 0; i < COUNT_OF(choices); i++)
        key = hash_u64(key, choices[i]);
    return key;
}

static uint64_t request_key(const input_request *request)
{
    const bool choices[] = {request->standardize, request->intercept, request->classifies,
                            request->stratify};
    const uint64_t key = hash_bytes(hash_double(table_key(request), request->holdout),
                                    (const char *)choices, sizeof choices);
    return request->holdout > 0 ? hash_u64(key, request->seed) : key;
}

static status parse_table(input_cache *cache, const input_request *request, parsed_table **table)
{
    const size_t place = MIN(index_find(&cache->by_table, table_key(request)), cache->tables.count);
    if (!cache->tables.items || place == cache->tables.count) {
        TRY(APPEND(cache->tables, (parsed_table){0}));
        TRY(index_set(&cache->by_table, table_key(request), place));
    }
    parsed_table *t = *table = &cache->tables.items[place];
    if (t->reading)
        return STATUS_OK;
    const status result = parse_files(cache, request, &t->reading);
    if (result != STATUS_OK) {
        input_close(t->reading);
        t->reading = NULL;
        return result;
    }
    t->facts = input_facts(t->reading);
    if (request->holdout == 0)
        return STATUS_OK;
    const matrix whole = input_share_table(t->reading);
    return cache_add_file(cache->shared, &whole);
}

status input_describe(input_cache *cache, const input_request *request, table_facts *facts)
{
    const size_t known = index_find(&cache->by_table, table_key(request));
    parsed_table *table = known == NOT_FOUND ? NULL : &cache->tables.items[known];
    if (!table)
        TRY(parse_table(cache, request, &table));
    *facts = table->facts;
    return STATUS_OK;
}

/* What is said of the first seed's split would only be said again of the others. */
static status read_table(input_cache *cache, const input_request *request, matrix fresh[2])
{
    SCOPED(notices_free) notices unsaid = {0};
    parsed_table *table;
    TRY(parse_table(cache, request, &table));
    if (request->holdout > 0)
        input_follow_table(table->reading, cache->shared);
    const status result = input_decode(
        table->reading, request, fresh, cache->pool,
        request->holdout == 0 || request->seed == cache->first_seed ? cache->notices : &unsaid);
    if (request->holdout == 0) {
        input_close(table->reading);
        table->reading = NULL;
    }
    return result;
}

static status remember(input_cache *cache, const input_request *request, loaded_input found)
{
    TRY(APPEND(cache->loaded, found));
    return index_set(&cache->by_request, request_key(request), cache->loaded.count - 1);
}

status input_load(input_cache *cache, const input_request *request, loaded_input *found)
{
    const size_t known = index_find(&cache->by_request, request_key(request));
    *found = known == NOT_FOUND ? (loaded_input){0} : cache->loaded.items[known];
    if (known != NOT_FOUND)
        return STATUS_OK;

    matrix fresh[2] = {0};
    status result = read_table(cache, request, fresh);
    if (result == STATUS_OK)
        result = keep(cache, &fresh[0], &found->content);
    if (result == STATUS_OK)
        result = keep(cache, &fresh[1], &found->test_rows);
    for (size_t i = 0; i < COUNT_OF(fresh); i++) {
        free(fresh[i].values);
        free(fresh[i].recipe);
    }
    TRY(result);
    TRY(remember(cache, request, *found));

    /* A vector that implies d is asked for again with that length. */
    input_request sized = *request;
    sized.length = fresh[0].rows;
    return request->kind == INPUT_VECTOR ? remember(cache, &sized, *found) : STATUS_OK;
}

void input_cache_free(input_cache *cache)
{
    for (size_t i = 0; i < cache->tables.count; i++)
        input_close(cache->tables.items[i].reading);
    free(cache->tables.items);
    index_free(&cache->by_table);
    free(cache->loaded.items);
    index_free(&cache->by_request);
}
