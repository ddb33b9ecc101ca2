/* Gauss rules for the law of q = |Z|^2. */
#pragma once

#include "base/status.h"
#include "model/config.h"

enum { MOST_NODES = 128, MOST_UNIFORM_NODES = 32 };

typedef struct {
    int count;
    double node[MOST_NODES], weight[MOST_NODES];
} gauss_rule;

/* One node, whatever `count`, where q is constant. */
status gauss_rule_for_q(gauss_rule *rule, design_kind design, uint32_t d, int count);
