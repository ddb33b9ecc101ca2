/* Who may write into a results folder. The lock is the kernel's, on the open journal, so it goes
 * when its process does, however that ends. */
#pragma once

#include "journal/journal.h"

/* Creates the folder, or enters an empty one or one with a journal; opens that for writing and
 * locks it. `locked` is false where the file system has no locks. Close the journal even on
 * failure. */
status folder_claim(journal *j, const char *folder, bool *locked);
/* Whether some run holds the lock. */
bool folder_is_busy(const journal *j);
/* For the commands that read results: rejects anything else. */
status folder_require_results(const char *folder);
