/* Users' code. Rank 0 reads or compiles each file, and every rank loads the same bytes in the same
 * order. They stay loaded until the process ends. */
#pragma once

#include "base/base.h"

typedef struct {
    buffer path;          /* as it was named */
    buffer real_path;     /* of a file that looks for libraries beside itself; else empty */
    buffer content;       /* the shared object */
    uint64_t hash;        /* of its source, or else of that content */
    uint64_t linked_hash; /* that, with the libraries that rank 0 found for it; 0 until then */
} plugin_file;

/* A shared object, a source file, or the name of a shipped plug-in. */
status plugin_read(const char *name);
/* Takes over the buffers. Load before any thread or job looks at a method or a key. */
status plugin_load(plugin_file file);

size_t plugin_count(void);
const plugin_file *plugin_at(size_t position);
