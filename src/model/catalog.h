/* What configurations refer to and share: the numbers in users' files, and covariances, which are
 * costly to factorise. Threads may acquire and release covariances at the same time. */
#pragma once

#include "model/covariance.h"

typedef struct catalog catalog;

status catalog_create(catalog **shared);
void catalog_destroy(catalog *shared);

/* Takes over m->values, even on failure. */
status catalog_add_file(catalog *shared, const matrix *m);
const matrix *catalog_file(const catalog *shared, uint64_t hash);
size_t catalog_file_count(const catalog *shared);
const matrix *catalog_file_at(const catalog *shared, size_t position);

status catalog_acquire(catalog *shared, const config *c, const covariance **sigma);
void catalog_release(catalog *shared, const covariance *sigma);

/* Remembered for good, unlike the covariance it comes from. Not for concurrent use. */
status catalog_spectrum(catalog *shared, const config *c, spectrum *s);
