/* The library runs inside someone else's program, whose settings must not change its numbers and
 * must be the same afterwards. */
#pragma once

#include "base/base.h"

#include <locale.h>

typedef struct {
    locale_t ours, theirs;
    int threads;
} host_settings;

/* Call host_leave if, and only if, this succeeds. */
status host_enter(host_settings *saved);
void host_leave(const host_settings *saved);
