/* What to plot when the job does not say. */
#pragma once

#include "tables/table.h"

/* Plots for a job that has none, as the YAML that it could have had. */
status infer_plots(const table *summary, bool has_checkpoints, buffer *yaml);
