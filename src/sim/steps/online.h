/* What the online engines share: step sizes, and streams of directions. */
#pragma once

#include "sim/engine.h"

/* Sets the rule, and allocates this many rows of directions if the method draws any. */
status online_create(simulation *sim, size_t direction_rows);
void online_open_streams(simulation *sim);

/* The next DRAW variates of a stream of the workspace, which must be read in no other way. */
const double *online_next_repeats(simulation *sim);
const double *online_next_directions(simulation *sim, variate_law law);

/* The step sizes of the tile that holds the next sample. */
void online_set_rates(simulation *sim);
/* Tiles before that one. An epoch's last and shorter tile counts as a whole one. */
uint64_t online_tiles_done(const simulation *sim);
