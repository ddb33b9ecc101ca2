/* Whole files in, and files out that appear complete or not at all. */
#pragma once

#include "base/buffer.h"

#include <dirent.h>
#include <limits.h>

typedef struct {
    char text[PATH_MAX];
} file_path;

/* folder/name, or name alone if that is absolute or the folder is "". */
status path_join(file_path *path, const char *folder, const char *name);
status make_folders(const char *path);

status file_read(const char *path, double byte_limit, buffer *content);
status write_all(int descriptor, const char *bytes, size_t size, const char *name);

/* Text gathers in `pending` and reaches the disk at output_drain and output_close. */
typedef struct {
    buffer pending;
    int descriptor;
    file_path path, draft; /* no draft for standard output */
} output;

status output_open(output *out, const char *folder, const char *name);
void output_to_stdout(output *out);
/* Writes what is pending once it is worth a system call. */
status output_drain(output *out);
/* Puts the file in place if `so_far` is STATUS_OK, else discards it; returns the outcome. */
status output_close(output *out, status so_far);

status file_replace(const char *folder, const char *name, const buffer *content);
status file_copy(const char *from_folder, const char *to_folder, const char *name);
/* It need not be there. */
status file_remove(const char *folder, const char *name);

/* SCOPED(folder_close) DIR *listing = opendir(path). The next name is NULL at the end, or at once
 * if there is no listing. */
const char *folder_next(DIR *listing);
void folder_close(DIR **listing);
