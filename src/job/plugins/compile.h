/* From a plug-in's source to a shared object. The compiler's own messages go to standard error. */
#pragma once

#include "job/plugins/plugins.h"
#include "job/plugins/shipped.h"

bool is_source_file(const char *path);
/* Sets the content and the hash, from the file's path or else from the shipped source. */
status plugin_compile(plugin_file *file, const shipped_file *shipped);
