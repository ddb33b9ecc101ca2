#include "config/step_sizes/link_step.h"

#define RARE_DEVIATIONS 4.0 /* of X . theta; the first step is stable up to there */

/* Of X . theta_0. */
static double start_variance(const problem *p)
{
    return p->signal_variance + covariance_quadratic_form(p->sigma, p->initial_error) +
           2 * covariance_product(p->sigma, p->initial_error, p->theta_star);
}

static double start_at_row(const problem *p, size_t row)
{
    return problem_row_product(p, row, p->theta_star) +
           problem_row_product(p, row, p->initial_error);
}

bool start_is_stationary(const problem *p)
{
    if (p->link.degree == 1)
        return false;
    if (start_variance(p) <= 1e-14 * p->signal_variance)
        return true;
    for (size_t row = 0; p->sigma->data && row < p->sigma->data->rows; row++)
        if (link_at(&p->link, start_at_row(p, row)).slope != 0)
            return false;
    return p->sigma->data;
}

/* Near theta_star the loss is that of the linear model, times E f'^2, which sets the scale. The
 * offset shortens the first steps to suit the steepest f' that is likely to be met. A polynomial
 * link must first leave a saddle, which for a Hermite polynomial takes a time of rank^(degree / 2 -
 * 1). */
step_constants step_for_link(const problem *p, step_constants linear)
{
    const spectrum *s = &p->sigma->spectrum;
    const link_function *f = &p->link;
    double reach = RARE_DEVIATIONS * sqrt(fmax(p->signal_variance, start_variance(p)));
    for (size_t row = 0; p->sigma->data && row < p->sigma->data->rows; row++)
        reach = fmax(reach, fmax(fabs(problem_row_product(p, row, p->theta_star)),
                                 fabs(start_at_row(p, row))));
    const double curvature = link_gaussian_curvature(f, p->signal_variance);
    const double slope =
        link_at(f, f->kind == LINK_HERMITE ? fmax(reach, RARE_DEVIATIONS) : reach).slope;
    const double long_rows = fmax(1, s->largest_row / (2 * s->trace));
    double patience = f->degree > 1 ? 4 : 2;
    if (f->kind == LINK_HERMITE && f->degree > 2)
        patience *= pow(s->rank, f->degree / 2.0 - 1);
    /* Three digits, so that ids do not follow a library's rounding. */
    return (step_constants){
        round_to_digits(linear.scale * patience / curvature, 3),
        round_to_digits(linear.offset * patience * long_rows * slope * slope / curvature, 3), 1};
}
