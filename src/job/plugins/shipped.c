#include "job/plugins/shipped.h"

/* The header comes first. */
static const shipped_file files[] = {
#include "shipped.inc"
};

const shipped_file *shipped_header(void)
{
    return &files[0];
}

static const char *file_name(const shipped_file *file)
{
    return strrchr(file->path, '/') + 1;
}

const shipped_file *shipped_plugin(const char *name)
{
    const size_t length = strlen(name);
    for (const shipped_file *file = files + 1; file < files + COUNT_OF(files); file++)
        if (!strncmp(file_name(file), name, length) && !strcmp(file_name(file) + length, ".c"))
            return file;
    return NULL;
}

void list_shipped_plugins(buffer *out)
{
    for (const shipped_file *file = files + 1; file < files + COUNT_OF(files); file++)
        buffer_printf(out, "%s%.*s", file > files + 1 ? ", " : "",
                      (int)strcspn(file_name(file), "."), file_name(file));
}
