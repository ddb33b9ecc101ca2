/* A plug-in as a shared object: loading it so that it runs its own code, apart from ours. */
#pragma once

#include "job/plugins/plugins.h"

bool looks_beside_itself(const buffer *content);

/* `hash` becomes the file's, with all else that decides what it computes. */
status library_open(const plugin_file *file, void **library, uint64_t *hash);

/* Of its global and static variables, as they are now. */
uint64_t library_data_hash(void *library);
