/* The sources that are built into the program: the plug-ins' header, and the shipped plug-ins. */
#pragma once

#include "base/base.h"

typedef struct {
    const char *path; /* in the source tree */
    const unsigned char *text;
} shipped_file;

const shipped_file *shipped_header(void);
/* By its name, such as adam; NULL if there is none. */
const shipped_file *shipped_plugin(const char *name);
void list_shipped_plugins(buffer *out);
