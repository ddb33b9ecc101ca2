/* A few updates of each plug-in before any work, to find the mistakes that give wrong numbers
 * without a crash. */
#pragma once

#include "job/job.h"

/* Adds its warnings to the job's. */
status try_plugins(job *j);
