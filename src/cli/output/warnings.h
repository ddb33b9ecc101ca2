/* What a user should know about a job's steps. */
#pragma once

#include "cli/experiment.h"

/* Names the points whose default step became that of step_rule: best. */
void warn_of_rules(const job *j);
/* Of steps that the predictions expect to waste the run. Better ones are sought for `seconds`. */
void warn_of_predictions(const experiment *s, double seconds);
/* Of points that ended far above their start, and were not foreseen to. */
void warn_of_rises(const experiment *s);
