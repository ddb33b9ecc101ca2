#include "base/memory.h"

#include "base/base.h"
#include <sys/mman.h>

#define NO_MEMORY "out of memory"
enum { ARENA_BLOCK = 1 << 16 };

static void *out_of_memory(size_t count, size_t size)
{
    error_set(NO_MEMORY ": cannot allocate %zu items of %zu bytes", count, size);
    return NULL;
}

bool ran_out_of_memory(void)
{
    return !strncmp(error_message(), NO_MEMORY, strlen(NO_MEMORY));
}

static int too_large(size_t count, size_t size)
{
    return count > (SIZE_MAX / 4) / size;
}

/* Faulting in a million tallies page by page takes longer than filling them. It is only advice. */
void prefer_huge_pages(void *memory, size_t bytes)
{
    const size_t huge = 1 << 21, skipped = -(uintptr_t)memory % huge;
    if (bytes > 16 * huge)
        madvise((char *)memory + skipped, (bytes - skipped) / huge * huge, MADV_HUGEPAGE);
}

void free_pointer(void *address)
{
    void *const *pointer = address;
    free(*pointer);
}

void *allocate(size_t count, size_t size)
{
    void *memory = too_large(count, size) ? NULL : calloc(MAX(count, 1), size);
    return memory ? memory : out_of_memory(count, size);
}

void *allocate_aligned(size_t count, size_t size)
{
    void *memory = NULL;
    if (too_large(count, size) || posix_memalign(&memory, CACHE_LINE, MAX(count, 1) * size))
        return out_of_memory(count, size);
    return memset(memory, 0, count * size);
}

status list_reserve(void *items_pointer, size_t *capacity, size_t needed, size_t size)
{
    if (needed <= *capacity)
        return STATUS_OK;
    const size_t larger = MAX(needed, 2 * *capacity);
    void *items;
    memcpy(&items, items_pointer, sizeof items);
    void *grown = too_large(larger, size) ? NULL : realloc(items, larger * size);
    if (!grown) {
        out_of_memory(larger, size);
        return STATUS_FAILED;
    }
    memcpy(items_pointer, &grown, sizeof grown);
    *capacity = larger;
    return STATUS_OK;
}

void sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *))
{
    if (count > 1)
        qsort(items, count, size, compare);
}

struct arena_block {
    struct arena_block *older;
    size_t used, size;
    alignas(max_align_t) char bytes[];
};

void *arena_allocate(arena *pool, size_t count, size_t size)
{
    if (too_large(count, size))
        return out_of_memory(count, size);
    const size_t unit = alignof(max_align_t), bytes = (count * size + unit - 1) / unit * unit;
    struct arena_block *block = pool->newest;
    if (!block || block->size - block->used < bytes) {
        const size_t room = MAX(bytes, ARENA_BLOCK);
        if (!(block = allocate(1, sizeof *block + room)))
            return NULL;
        block->older = pool->newest;
        block->size = room;
        pool->newest = block;
    }
    block->used += bytes;
    return block->bytes + block->used - bytes;
}

status arena_doubles(arena *pool, double **values, size_t count)
{
    TRY(ARENA_ALLOCATE(pool, *values, count + CACHE_LINE / sizeof **values));
    *values += -(uintptr_t)*values % CACHE_LINE / sizeof **values;
    return STATUS_OK;
}

char *arena_text(arena *pool, const char *text, size_t length)
{
    char *copy = arena_allocate(pool, length + 1, 1);
    return copy ? memcpy(copy, text, length) : NULL;
}

void arena_free(arena *pool)
{
    while (pool->newest) {
        struct arena_block *older = pool->newest->older;
        free(pool->newest);
        pool->newest = older;
    }
}
