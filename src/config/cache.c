#include "config/cache.h"

#include "config/algebra/openblas.h"
#include "config/ids.h"
#include "config/split.h"

#include <stdatomic.h>

/* What may be kept while nobody uses it. A diagonal Sigma is quickly made again. */
enum { IDLE_DIAGONAL = 32, IDLE_DENSE = 4096 };
enum { BUCKETS = 1024 }; /* of files, by hash: each seed may have its own */
#define LEAST_ROOM 64e6
#define IDLE_SPLIT_BYTES 8e6 /* beyond the two parts that were used last */

typedef struct entry {
    covariance sigma; /* first, so that its address is the entry's */
    uint64_t key;
    size_t users;
    double bytes; /* that it takes to build, and then to keep */
    bool is_built;
    struct entry *older;
} entry;

typedef struct file_entry {
    matrix content; /* first, so that its address is the entry's */
    size_t users;   /* of the values of a split */
    uint64_t used_at;
    struct file_entry *next, *next_in_bucket;
} file_entry;

struct problem_cache {
    _Atomic(file_entry *) files, buckets[BUCKETS]; /* one thread adds, while any may read */
    pthread_mutex_t split_lock;
    uint64_t split_uses;
    pthread_mutex_t lock;
    pthread_cond_t progress; /* a covariance is built, or has failed */
    entry *newest;
    double room, building;         /* bytes */
    buffer remembered, unexported; /* the second has a key, a size and the bytes, for each */
    hash_index place_by_key;
};

status cache_create(problem_cache **shared)
{
    TRY(ALLOCATE(*shared, 1));
    pthread_mutex_init(&(*shared)->lock, NULL);
    pthread_mutex_init(&(*shared)->split_lock, NULL);
    pthread_cond_init(&(*shared)->progress, NULL);
    (*shared)->room = LEAST_ROOM;
    return STATUS_OK;
}

static void drop_entry(entry **link)
{
    entry *gone = *link;
    *link = gone->older;
    covariance_free(&gone->sigma);
    free(gone);
}

void cache_destroy(problem_cache *shared)
{
    if (!shared)
        return;
    while (shared->newest)
        drop_entry(&shared->newest);
    for (file_entry *file = shared->files, *next; file; file = next) {
        next = file->next;
        free(file->content.is_mapped ? NULL : file->content.values);
        free(file->content.recipe);
        free(file);
    }
    buffer_free(&shared->remembered);
    index_free(&shared->place_by_key);
    buffer_free(&shared->unexported);
    pthread_mutex_destroy(&shared->lock);
    pthread_mutex_destroy(&shared->split_lock);
    pthread_cond_destroy(&shared->progress);
    free(shared);
}

/* Frees the values of splits that nobody uses, the oldest first. It needs split_lock. */
static void evict_splits(problem_cache *shared)
{
    for (;;) {
        file_entry *oldest = NULL;
        size_t count = 0;
        double bytes = 0;
        for (file_entry *file = shared->files; file; file = file->next)
            if (file->content.recipe && file->content.values && !file->users) {
                count++;
                bytes += 8 * (double)(file->content.rows * file->content.columns);
                oldest = oldest && oldest->used_at < file->used_at ? oldest : file;
            }
        if (count <= 2 || bytes <= IDLE_SPLIT_BYTES)
            return;
        free(oldest->content.values);
        oldest->content.values = NULL;
    }
}

status cache_hold_file(problem_cache *shared, uint64_t hash, const matrix **held)
{
    file_entry *file = (file_entry *)(*held = cache_file(shared, hash));
    if (!file || !file->content.recipe)
        return STATUS_OK;
    pthread_mutex_lock(&shared->split_lock);
    const status result =
        file->content.values
            ? STATUS_OK
            : split_make(cache_file(shared, file->content.recipe->table), &file->content);
    file->users += result == STATUS_OK;
    pthread_mutex_unlock(&shared->split_lock);
    *held = result == STATUS_OK ? *held : NULL;
    return result;
}

void cache_release_file(problem_cache *shared, const matrix *held)
{
    if (!held || !held->recipe)
        return;
    pthread_mutex_lock(&shared->split_lock);
    ((file_entry *)held)->users--;
    ((file_entry *)held)->used_at = ++shared->split_uses;
    evict_splits(shared);
    pthread_mutex_unlock(&shared->split_lock);
}

status cache_add_file(problem_cache *shared, const matrix *m)
{
    const bool known = cache_file(shared, m->hash);
    file_entry *file = known ? NULL : allocate(1, sizeof *file);
    if (!file) {
        free(m->values);
        free(m->recipe);
        return known ? STATUS_OK : STATUS_FAILED;
    }
    pthread_mutex_lock(&shared->split_lock);
    *file = (file_entry){*m, .used_at = ++shared->split_uses, .next = shared->files,
                         .next_in_bucket = shared->buckets[m->hash % BUCKETS]};
    shared->files = file;
    shared->buckets[m->hash % BUCKETS] = file;
    if (m->recipe)
        evict_splits(shared);
    pthread_mutex_unlock(&shared->split_lock);
    return STATUS_OK;
}

const matrix *cache_file(const problem_cache *shared, uint64_t hash)
{
    for (const file_entry *file = shared->buckets[hash % BUCKETS]; file;
         file = file->next_in_bucket)
        if (file->content.hash == hash)
            return &file->content;
    return NULL;
}

void cache_move_file(problem_cache *shared, const matrix *moved)
{
    matrix *kept = (matrix *)cache_file(shared, moved->hash);
    free(kept->values);
    *kept = *moved;
}

size_t cache_file_count(const problem_cache *shared)
{
    size_t count = 0;
    for (const file_entry *file = shared->files; file; file = file->next)
        count++;
    return count;
}

const matrix *cache_file_at(const problem_cache *shared, size_t position)
{
    const file_entry *file = shared->files;
    while (position--)
        file = file->next;
    return &file->content;
}

void cache_set_room(problem_cache *shared, double bytes)
{
    shared->room = MAX(bytes, LEAST_ROOM);
}

/* The functions from here to cache_acquire need the lock. */
static void evict_idle(problem_cache *shared)
{
    size_t diagonal = 0, dense = 0;
    double bytes = shared->building;
    for (entry **link = &shared->newest; *link;) {
        const entry *e = *link;
        if (!e->users && ((e->sigma.basis ? ++dense > IDLE_DENSE : ++diagonal > IDLE_DIAGONAL) ||
                          (bytes += e->bytes) > shared->room))
            drop_entry(link);
        else
            link = &(*link)->older;
    }
}

/* The link to the entry, or to the NULL at the end. */
static entry **find_entry(problem_cache *shared, uint64_t key)
{
    entry **link = &shared->newest;
    while (*link && (*link)->key != key)
        link = &(*link)->older;
    return link;
}

/* The lock is let go meanwhile, so that different matrices are factorised side by side. */
static status build(problem_cache *shared, const config *c, entry **built)
{
    entry *fresh;
    TRY(ALLOCATE(fresh, 1));
    *fresh = (entry){.key = config_covariance_key(c),
                     .users = 1,
                     .bytes = covariance_bytes(c),
                     .older = shared->newest};
    shared->newest = fresh;
    shared->building += fresh->bytes;
    evict_idle(shared);
    pthread_mutex_unlock(&shared->lock);
    const status result =
        covariance_build(&fresh->sigma, c, cache_file(shared, covariance_file(c)));
    pthread_mutex_lock(&shared->lock);
    shared->building -= fresh->bytes;
    fresh->bytes = covariance_kept_bytes(&fresh->sigma);
    fresh->is_built = true;
    *built = fresh;
    if (result != STATUS_OK)
        drop_entry(find_entry(shared, fresh->key));
    pthread_cond_broadcast(&shared->progress);
    return result;
}

static status find_or_build(problem_cache *shared, const config *c, entry **found)
{
    for (;; pthread_cond_wait(&shared->progress, &shared->lock)) {
        *found = *find_entry(shared, config_covariance_key(c));
        if (*found && (*found)->is_built) {
            (*found)->users++;
            return STATUS_OK;
        }
        if (!*found &&
            (shared->building == 0 || shared->building + covariance_bytes(c) <= shared->room))
            return build(shared, c, found);
    }
}

status cache_acquire(problem_cache *shared, const config *c, const covariance **sigma)
{
    entry *found;
    const matrix *data;
    TRY(cache_hold_file(shared, c->data_file, &data));
    pthread_mutex_lock(&shared->lock);
    const status result = find_or_build(shared, c, &found);
    pthread_mutex_unlock(&shared->lock);
    if (result == STATUS_OK)
        *sigma = &found->sigma;
    else
        cache_release_file(shared, data);
    return result;
}

void cache_release(problem_cache *shared, const covariance *sigma)
{
    cache_release_file(shared, sigma->data);
    pthread_mutex_lock(&shared->lock);
    ((entry *)sigma)->users--;
    pthread_mutex_unlock(&shared->lock);
}

bool cache_recall(problem_cache *shared, uint64_t key, void *bytes, size_t size)
{
    pthread_mutex_lock(&shared->lock);
    const size_t place = index_find(&shared->place_by_key, hash_u64(key, size));
    if (place != NOT_FOUND)
        memcpy(bytes, shared->remembered.bytes + place, size);
    pthread_mutex_unlock(&shared->lock);
    return place != NOT_FOUND;
}

status cache_remember(problem_cache *shared, uint64_t key, const void *bytes, size_t size,
                      bool is_dear)
{
    pthread_mutex_lock(&shared->lock);
    const size_t place = shared->remembered.size;
    buffer_put(&shared->remembered, bytes, size);
    status result = buffer_status(&shared->remembered);
    if (result == STATUS_OK)
        result = index_set(&shared->place_by_key, hash_u64(key, size), place);
    if (is_dear) {
        buffer_put(&shared->unexported, (uint64_t[]){key, size}, 2 * sizeof key);
        buffer_put(&shared->unexported, bytes, size);
    }
    pthread_mutex_unlock(&shared->lock);
    return result;
}

void cache_export(problem_cache *shared, buffer *out)
{
    pthread_mutex_lock(&shared->lock);
    *out = shared->unexported;
    shared->unexported = (buffer){0};
    pthread_mutex_unlock(&shared->lock);
}

status cache_adopt(problem_cache *shared, reader in)
{
    while (in.left) {
        const uint64_t key = reader_u64(&in), size = reader_u64(&in);
        const char *bytes = reader_skip(&in, size, 1);
        if (!bytes)
            break;
        TRY(cache_remember(shared, key, bytes, size, false));
    }
    return STATUS_OK;
}

status cache_spectrum(problem_cache *shared, const config *c, spectrum *s)
{
    const covariance *sigma;
    if (cache_recall(shared, config_covariance_key(c), s, sizeof *s))
        return STATUS_OK;
    TRY(cache_acquire(shared, c, &sigma));
    *s = sigma->spectrum;
    cache_release(shared, sigma);
    return cache_remember(shared, config_covariance_key(c), s, sizeof *s, covariance_is_dense(c));
}

typedef struct {
    problem_cache *shared;
    const config *shapes;
    size_t count;
    atomic_size_t next;
} preparation;

static void *prepare(void *context)
{
    preparation *p = context;
    spectrum unused;
    blas_limit_this_thread(1);
    for (size_t i; !stop_requested() && (i = p->next++) < p->count;)
        (void)cache_spectrum(p->shared, &p->shapes[i], &unused);
    return NULL;
}

void cache_prepare(problem_cache *shared, const config *shapes, size_t count, int threads)
{
    preparation p = {shared, shapes, count, 0};
    pthread_t helpers[LIMIT_THREADS];
    size_t started = 0;
    while (started < MIN(count, (size_t)threads) &&
           !pthread_create(&helpers[started], NULL, prepare, &p))
        started++;
    while (started)
        pthread_join(helpers[--started], NULL);
}
