#pragma once

#include "cli/study.h"

/* Prints the head of a finished run's summary, and warns of divergence and failed verdicts. */
status print_outcome(const study *s);
