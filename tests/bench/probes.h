/* What bench.py times inside fgdsweep. Each returns seconds, or NaN if it cannot run. */
#pragma once

#include <stddef.h>

double probe_simulate(const char *yaml, const char *isa, size_t replicates);
/* Returns 0 once the methods are loaded. */
int probe_plugin(const char *path);
double probe_predict(const char *yaml);
/* Drawing these many variates for each sample, and doing nothing with them. */
double probe_floor(const char *isa, size_t uniforms, size_t normals, size_t samples);
/* X = UZ alone, in blocks of 256 samples. */
double probe_dgemm(size_t d, size_t rank, size_t samples);
/* So many flops in double precision, as independent fused multiply-adds; NaN off x86. */
double probe_peak(const char *isa, size_t flops);
