/* The saved states of replicates under way, in the folder states/. Each replicate has two files,
 * and a save replaces the older one; so a crash in the middle of a save leaves the other whole,
 * with no wait for the disk. */
#pragma once

#include "journal/progress.h"

/* Tells `progress` of the furthest whole state of each replicate. */
status states_find(progress *l, const char *folder);
status states_save(progress *l, const char *folder, const record *r);
/* The record points into `room` or into the journal's window. Its count is 0 if it is damaged. */
status states_load(const saved_state *state, const char *folder, journal *j, buffer *room,
                   record *r);
/* Removes those of finished replicates. Call it only when the journal is on the disk. */
void states_prune(progress *l, const char *folder);
