/* A 64-bit hash for ids and checksums, and a table keyed by it. Stored results depend on these
 * exact values. Each step is a bijection, so a change confined to one word always shows. */
#pragma once

#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

uint64_t hash_u64(uint64_t hash, uint64_t word);
uint64_t hash_double(uint64_t hash, double value); /* -0 counts as 0 */
uint64_t hash_bytes(uint64_t hash, const char *bytes, size_t size);
uint64_t hash_text(uint64_t hash, const char *text);

/* Maps hashes to array positions; zeroed means empty. */
typedef struct {
    struct hash_slot *slots;
    size_t count, capacity;
} hash_index;

#define NOT_FOUND SIZE_MAX

size_t index_find(const hash_index *index, uint64_t key);
status index_set(hash_index *index, uint64_t key, size_t position);
void index_free(hash_index *index);

/* Numbers that were costly to find, by a hash of what they depend on; zeroed means empty. */
typedef struct {
    hash_index bits;
} memo;

bool memo_find(const memo *m, uint64_t key, double *value);
status memo_keep(memo *m, uint64_t key, double value);
void memo_free(memo *m);
