/* Lines for people. Users' text cannot move the cursor: control characters are shown as spaces. */
#pragma once

#include "base/base.h"

/* To standard output, unless quiet. */
void say(const char *format, ...) PRINTF_LIKE(1, 2);
void say_blank(void);
/* Each line of the text. */
void say_lines(const char *text);
/* To standard error. All warnings pass here; code outside cli/ leaves its own in `notices`. */
void warn(const char *format, ...) PRINTF_LIKE(1, 2);
/* From now on, and until it is called with NULL, each warning is added to these lines too. */
void keep_warnings(buffer *lines);

/* Says and warns of them, and then forgets them. */
void tell(notices *n);

/* A bar on a terminal; in a log, lines that come ever more rarely. */
void progress_show(double share_done, double seconds, const char *remark);

void terminal_quiet(void);
void terminal_mute(void); /* warnings and errors too */
void terminal_unmute(void);
/* Prints the error if there is one. A failure to write standard output is one. */
status terminal_conclude(status result);
