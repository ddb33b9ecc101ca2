/* The names that are built in. Each has one meaning, so no `let` and no plug-in may take it. */
#pragma once

#include "config/metrics.h"

extern const char *const top_level_keys[];
bool is_top_level_key(const char *name);

/* What has the name, as in "a key of the grid"; NULL if it is free. The plug-ins that are loaded
 * count too. */
const char *owner_of_name(const char *name);
/* Whether it is the metric, or a statistic or a prediction of it. */
bool is_column_of_metric(const char *name, metric m);
