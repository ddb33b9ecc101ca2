/* What a user should know about a job's steps. Most of it is also kept among its cautions. */
#pragma once

#include "cli/experiment.h"

/* Of tuned steps that are in doubt. */
void warn_of_tuning(experiment *s);
/* Of steps that the predictions expect to waste the run. Better ones are sought for `seconds`. */
void warn_of_predictions(const experiment *s);
/* Of points that ended clearly above their start, and were not foreseen to. */
void warn_of_rises(experiment *s);
void warn_of_poor_fits(experiment *s);
/* If it is damaged. */
void warn_of_store(const store *s);
