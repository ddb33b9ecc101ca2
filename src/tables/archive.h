/* Another release may resolve a job to other points than this one does. So before its tables are
 * rewritten, they are copied, with their journal, to a results folder inside: DIR/release-VERSION.
 */
#pragma once

#include "base/base.h"

/* For a folder that has been claimed. If there is such a copy, a line in `notes` says where. */
status archive_other_release(const char *folder, const char *next_release, buffer *notes);
