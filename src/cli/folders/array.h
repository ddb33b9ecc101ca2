/* The status of a job array: its shards, and the sbatch line for those that are missing. */
#pragma once

#include "cli/command.h"

/* Prints nothing, and clears `is_array`, unless the folder's shards are newer than its own run. */
status print_array_status(const options *o, bool *is_array);

/* For the commands that read a folder: warns if its shards are at a newer job than its tables. */
void warn_of_newer_shards(const char *folder);
