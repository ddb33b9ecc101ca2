/* What configurations refer to and share: the numbers in users' files, and covariances, which are
 * costly to factorise. Threads may acquire and release covariances at the same time. */
#pragma once

#include "config/covariance.h"

typedef struct problem_cache problem_cache;

status cache_create(problem_cache **shared);
void cache_destroy(problem_cache *shared);

/* Takes over its values and its recipe, even on failure. */
status cache_add_file(problem_cache *shared, const matrix *m);
const matrix *cache_file(const problem_cache *shared, uint64_t hash);
/* A part of a split table has its values only between these two calls, or while its covariance is
 * acquired. Both pass over NULL. */
status cache_hold_file(problem_cache *shared, uint64_t hash, const matrix **held);
void cache_release_file(problem_cache *shared, const matrix *held);
/* Gives a file the values of its copy, while no other thread runs. */
void cache_move_file(problem_cache *shared, const matrix *moved);
size_t cache_file_count(const problem_cache *shared);
const matrix *cache_file_at(const problem_cache *shared, size_t position);

/* The memory for covariances that are being built, or are kept for later. */
void cache_set_room(problem_cache *shared, double bytes);
status cache_acquire(problem_cache *shared, const config *c, const covariance **sigma);
void cache_release(problem_cache *shared, const covariance *sigma);

/* Remembered for good, unlike the covariance it comes from. */
status cache_spectrum(problem_cache *shared, const config *c, spectrum *s);

/* So is anything else, by its key. What is dear to work out can be exported, each thing once, and
 * adopted by another run's cache. */
status cache_remember(problem_cache *shared, uint64_t key, const void *bytes, size_t size,
                      bool is_dear);
bool cache_recall(problem_cache *shared, uint64_t key, void *bytes, size_t size);
void cache_export(problem_cache *shared, buffer *out);
status cache_adopt(problem_cache *shared, reader in);

/* Works out these spectra side by side. A fault is left for whoever asks next. */
void cache_prepare(problem_cache *shared, const config *shapes, size_t count, int threads);
