/* Ranks of different builds would exchange structures that they lay out differently, and put
 * different numbers in one journal. */
#pragma once

#include "base/base.h"

/* Collective, and the first thing after comm_start. Sets `must_abandon` if some rank does not speak
 * this protocol, so that no further collective can be trusted. */
status builds_compare(bool *must_abandon);
