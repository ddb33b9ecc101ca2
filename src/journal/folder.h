/* Who may write into a results folder. The locks are the kernel's, so they go when their process
 * does, however that ends. */
#pragma once

#include "journal/journal.h"

/* Where shards go by default; it does not make a folder foreign. */
#define SHARDS_NAME "shards"
#define STORE_NAME "store.bin" /* nor does what they share */
#define BATCHES_NAME "store.shards"

/* DIR for DIR/shards/NAME, and otherwise the folder itself. */
status folder_of_job(file_path *home, const char *folder);

/* Creates the folder, or enters an empty one or one with a journal; opens that for writing and
 * locks it. `locked` is false where the file system has no locks that hold across nodes. Close the
 * journal even on failure. */
status folder_claim(journal *j, const char *folder, bool *locked);
bool is_same_folder(const char *a, const char *b);
/* Whether some run holds the lock. */
bool folder_is_busy(const char *folder);
/* For the commands that read results: rejects anything else. */
status folder_require_results(const char *folder);
