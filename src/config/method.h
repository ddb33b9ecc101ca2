/* What tells one method from another. Each has a file in methods/; all other code asks for a
 * trait or a law of repeats, and never for a name. */
#pragma once

#include "config/covariance.h"
#include "config/link.h"
#include "config/metrics.h"
#include "config/step_sizes/schedule.h"
#include "fgdsweep_method.h"

typedef enum {
    TRAIT_ONLINE = 1,     /* updates on each sample, so it has repeats and an engine */
    TRAIT_FULL_BATCH = 2, /* updates once in each epoch */
    TRAIT_SOLVED = 4,     /* solves the normal equations, and takes no steps */
    TRAIT_DIRECTIONS = 8, /* each update gets a random direction xi, and moves along it */
} method_trait;

/* What one update adds to theta, in units of the step size, with z = X . xi. Fast kernels and
 * theories are written for a law, and a method that names one gets them. */
typedef enum {
    REPEAT_UNKNOWN,   /* only the method's own update says */
    REPEAT_NONE,      /* it is not online */
    REPEAT_GRADIENT,  /* rho X */
    REPEAT_PROJECTED, /* rho z xi */
    REPEAT_SIGNED,    /* rho |X| sign(z) xi */
    REPEAT_SMOOTHED,  /* (rho - h z / 2) z xi, a finite difference of the loss */
    REPEAT_AVERAGED,  /* rho z xi, always with the rho that the sample found */
} repeat_law;

/* Those whose update is linear in rho. */
#define LINEAR_LAWS                                                                                \
    (BIT(REPEAT_GRADIENT) | BIT(REPEAT_PROJECTED) | BIT(REPEAT_SIGNED) | BIT(REPEAT_AVERAGED))

/* What an update sees. Whatever the link, theta reaches the loss only through p. */
typedef struct {
    link_function link;
    double rate, smoothing;
    uint32_t repeat;   /* of this sample, from 0 */
    double y, p, norm; /* Y, X . theta and |X| */
    double x_dot_xi;
    double rho, slope; /* Y - f(p) and f'(p), as of the last evaluation */
} learner;

/* The negative gradient of the loss is then rho slope X. */
static inline void evaluate_sample(learner *l)
{
    const link_point at = link_at(&l->link, l->p);
    l->rho = l->y - at.value;
    l->slope = at.slope;
}

/* REPEAT_PROJECTED. It stands here so that a long chain of repeats can stay in registers. */
static inline double projected_update(learner *l)
{
    evaluate_sample(l);
    return l->rho * (l->slope * (l->rate * l->x_dot_xi));
}

typedef struct {
    double scale, offset, power;
} step_constants;

/* One of the paper's bounds, for step_scale = c1 and step_offset = c1 c2. */
typedef struct {
    metric bounded;
    const char *needs_full_rank; /* the complaint; NULL if any rank will do */
    double (*least_c1)(const spectrum *s);
    double (*least_c2)(const config *c, const spectrum *s);
    double (*noise_factor)(const config *c, const spectrum *s);
} theorem;

enum { MOST_PLUGGED_METHODS = 24 };

/* Where something of a user's comes from, and which keys are its parameters. */
typedef struct {
    const char *name, *path;
    void *library; /* as dlopen gave it */
    uint64_t hash; /* of the code and the name */
    const fgdsweep_parameter *parameters;
    int keys[FGDSWEEP_MOST_PARAMETERS];
    size_t parameter_count;
} plugged_code;

/* A user's method, which sim/engines/plugged.c runs. */
typedef struct {
    plugged_code code;
    fgdsweep_method spec;
    metric metrics[FGDSWEEP_MOST_METRICS], queries; /* the last may be NO_METRIC */
    size_t metric_count;
} plugged_method;

typedef struct {
    const char *name, *label;
    unsigned traits;
    repeat_law law;
    /* Of an online method: the multiple of xi, or else of X, that one update adds to theta. */
    double (*update)(learner *l);
    step_constants (*default_step)(const config *c, const spectrum *s); /* NULL if it takes none */
    const theorem *theorem;                                             /* or NULL */
    const char *why_no_theory;                                          /* or NULL */
    const plugged_method *plugged;                                      /* or NULL */
} method;

/* NULL if there is no room. The caller fills in all but `spec`, which is copied. */
plugged_method *method_add_plugged(const fgdsweep_method *spec);
/* The key's position among its parameters; -1 if it has no such. */
int plugged_parameter(const plugged_code *code, int key);

size_t plugged_state_size(const config *c);

extern const method *methods[];
/* In the same order, and ended by NULL. */
extern const char *method_names[];

static inline const method *method_of(const config *c)
{
    return methods[c->method];
}

static inline bool has_trait(const config *c, method_trait trait)
{
    return method_of(c)->traits & trait;
}

static inline bool draws_directions(const config *c)
{
    return has_trait(c, TRAIT_DIRECTIONS);
}

/* Whether auto is three constants that hold whatever the problem. */
static inline bool has_own_step(const config *c)
{
    return method_of(c)->plugged && method_of(c)->plugged->spec.step_scale > 0;
}

/* The derivatives or losses that it asks of each sample; a gradient counts as one. NaN for a
 * user's method, which does its own counting in the metric of this name. */
#define COUNTED_QUERIES "counted_queries"
static inline double queries_per_sample(const config *c)
{
    if (method_of(c)->plugged || has_trait(c, TRAIT_SOLVED))
        return NAN;
    return (method_of(c)->law == REPEAT_SMOOTHED ? 2.0 : 1.0) * c->repeats;
}

/* How many repeats each see what those before them did. */
static inline uint32_t compounding_repeats(const config *c)
{
    return method_of(c)->law == REPEAT_AVERAGED ? 1 : c->repeats;
}

/* The mean update over alpha times the gradient: for afgd, E|z| of a standard normal z. */
static inline double mean_pull(const config *c)
{
    return method_of(c)->law == REPEAT_SIGNED ? sqrt(2 / M_PI) : 1;
}

/* Whether a step sees its samples only through their gradient at its start. */
static inline bool takes_one_gradient(const config *c)
{
    return BIT(method_of(c)->law) & LINEAR_LAWS && compounding_repeats(c) == 1;
}

static inline void config_set_step(config *c, step_constants step)
{
    c->step_scale = step.scale;
    c->step_offset = step.offset;
    c->step_power = step.power;
}

/* A scale of 1 / lambda_min gives the rate 1 / k. The offset makes the first step 1 / trace. */
step_constants gradient_step(const config *c, const spectrum *s);
/* That for ell random directions, which are noisier than the gradient while ell < rank. */
step_constants forward_gradient_step(const config *c, const spectrum *s);
