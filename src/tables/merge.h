/* Joins results folders of one job. It needs neither the job's data files nor any simulation: the
 * values come from the journals, and the predictions from the tables. */
#pragma once

#include "base/base.h"

/* Appends lines for the user to `notes`. STATUS_STOPPED says that the folder is written, but that
 * replicates are missing. A refusal leaves `out` as it was. */
status merge_folders(const char *out, const char *const *folders, size_t count, buffer *notes);
