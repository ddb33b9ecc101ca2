/* Fisher and Yates's shuffle, carried only as far as it has been asked for. */
#pragma once

#include "sim/kernels.h"

typedef struct shuffle shuffle;

/* One allocation; NULL, with the error set, if it fails. */
shuffle *shuffle_create(size_t count);
/* Draw k is entry `k % count` of permutation `k / count` of the stream. */
void shuffle_pick(shuffle *order, const kernel_table *kernels, stream_name name,
                  uint64_t first_draw, size_t draws, size_t *picks);
