/* Fisher and Yates's shuffle, carried only as far as it has been asked for. */
#pragma once

#include "random/stream.h"

#include <stddef.h>

typedef struct shuffle shuffle;

/* One allocation; NULL, with the error set, if it fails. */
shuffle *shuffle_create(size_t count);
/* Entry `draw % count` of permutation `draw / count` of the stream. */
size_t shuffle_pick(shuffle *order, stream_name name, uint64_t draw);
