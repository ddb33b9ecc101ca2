#include "config/config.h"

const char *const design_names[] = {"uniform", "gaussian", "rademacher", "sphere", "data", NULL};
const char *const factor_names[] = {"identity", "random", "orthonormal", "decay", "toeplitz", NULL};
const char *const target_names[] = {"uniform", "unit", "gaussian", "ones", NULL};
const char *const start_names[] = {"zero", "gaussian", NULL};
const char *const noise_names[] = {"gaussian", "uniform", "rademacher", NULL};
const char *const engine_names[] = {"collapsed", "direct", "reduced", NULL};
const char *const step_rule_names[] = {"auto", "theorem", "best", "search", NULL};
