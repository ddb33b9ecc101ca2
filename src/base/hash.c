#include "base/hash.h"

#include "base/base.h"

uint64_t hash_u64(uint64_t hash, uint64_t word)
{
    /* The constants are SplitMix64's (Steele, Lea and Flood, 2014). */
    uint64_t z = (hash + 0x9e3779b97f4a7c15U) ^ word;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

uint64_t hash_double(uint64_t hash, double value)
{
    uint64_t bits = 0;
    if (value != 0)
        memcpy(&bits, &value, sizeof bits);
    return hash_u64(hash, bits);
}

uint64_t hash_bytes(uint64_t hash, const char *bytes, size_t size)
{
    hash = hash_u64(hash, size);
    for (; size >= 8; bytes += 8, size -= 8)
        hash = hash_u64(hash, load_u64(bytes));
    char tail[8] = {0};
    memcpy(tail, bytes, size);
    return hash_u64(hash, load_u64(tail));
}

uint64_t hash_text(uint64_t hash, const char *text)
{
    return hash_bytes(hash, text, strlen(text));
}

struct hash_slot {
    uint64_t key;
    size_t position_plus_one;
};

static struct hash_slot *slot_of(const hash_index *index, uint64_t key)
{
    const size_t mask = index->capacity - 1;
    size_t i = (size_t)key & mask;
    while (index->slots[i].position_plus_one && index->slots[i].key != key)
        i = (i + 1) & mask;
    return &index->slots[i];
}

size_t index_find(const hash_index *index, uint64_t key)
{
    return index->capacity ? slot_of(index, key)->position_plus_one - 1 : NOT_FOUND;
}

static status grow(hash_index *index)
{
    hash_index larger = {.count = index->count, .capacity = MAX(16, 2 * index->capacity)};
    TRY(ALLOCATE(larger.slots, larger.capacity));
    for (size_t i = 0; i < index->capacity; i++)
        if (index->slots[i].position_plus_one)
            *slot_of(&larger, index->slots[i].key) = index->slots[i];
    free(index->slots);
    *index = larger;
    return STATUS_OK;
}

status index_set(hash_index *index, uint64_t key, size_t position)
{
    if (2 * index->count >= index->capacity)
        TRY(grow(index));
    struct hash_slot *slot = slot_of(index, key);
    index->count += !slot->position_plus_one;
    *slot = (struct hash_slot){key, position + 1};
    return STATUS_OK;
}

void index_free(hash_index *index)
{
    free(index->slots);
    *index = (hash_index){0};
}

_Static_assert(sizeof(size_t) == sizeof(double), "a memo keeps a double in place of a position");

bool memo_find(const memo *m, uint64_t key, double *value)
{
    const size_t bits = index_find(&m->bits, key);
    if (bits != NOT_FOUND)
        memcpy(value, &bits, sizeof bits);
    return bits != NOT_FOUND;
}

status memo_keep(memo *m, uint64_t key, double value)
{
    size_t bits;
    memcpy(&bits, &value, sizeof bits);
    return index_set(&m->bits, key, bits);
}

void memo_free(memo *m)
{
    index_free(&m->bits);
}
