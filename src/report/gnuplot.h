/* A figure's files, and the gnuplot process that draws them. */
#pragma once

#include "report/figure.h"

bool gnuplot_is_installed(void);

/* Writes NAME.gp and NAME.dat into `folder`. A script that the user has edited is first renamed,
 * and a line in `notes` says so. */
status gnuplot_write(const figure *f, const char *folder, const char *name, buffer *notes);
/* Runs NAME.gp, and reads back NAME.svg. After a failure, no picture is left. */
status gnuplot_draw(const char *folder, const char *name, buffer *svg);

/* Fails if gnuplot is missing or too old. */
status gnuplot_check(void);
/* Removes the unedited figures whose names' hashes are not among the current ones. */
void gnuplot_remove_stale(const char *folder, const hash_index *current);
