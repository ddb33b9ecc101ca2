/* Adjusted forward gradient descent, which keeps only the sign of the directional derivative, and
 * Theorem B.2 of the paper. */
#include "config/method.h"

/* E|z| = sqrt(2 / pi) shortens the mean update. */
static step_constants default_step(const config *c, const spectrum *s)
{
    step_constants step = forward_gradient_step(c, s);
    step.scale = sqrt(M_PI / 2) / s->lambda_min;
    return step;
}

static double least_c1(const spectrum *s)
{
    return sqrt(32 * M_PI) / s->lambda_min;
}

static double least_c2(const config *c, const spectrum *s)
{
    const double b = input_bound(c->design, s);
    return sqrt(M_PI / 2) * b * fmax(1, 4.0 * c->d * (s->lambda_max / s->lambda_min) / c->repeats);
}

static double noise_factor(const config *c, const spectrum *s)
{
    return 8 * s->trace * (2 / M_PI + c->d / (double)c->repeats);
}

static const theorem bound = {METRIC_MSE, "Theorem B.2, for afgd, needs Sigma of full rank",
                              least_c1, least_c2, noise_factor};

/* theta += alpha rho |X| sign(X . xi) xi */
static double update(learner *l)
{
    evaluate_sample(l);
    return l->x_dot_xi == 0 ? 0 : l->rho * (l->slope * (l->rate * copysign(l->norm, l->x_dot_xi)));
}

const method afgd_method = {"afgd",           "aFGD", TRAIT_ONLINE | TRAIT_DIRECTIONS,
                            REPEAT_SIGNED,    update, default_step,
                            .theorem = &bound};
