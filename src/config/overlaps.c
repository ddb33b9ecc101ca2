/* The risk is a sum of terms E f(a) g(b), for Gaussian a and b with the correlation rho. That is
 *
 *     sum_k f_k g_k rho^k                                      in normalised Hermite polynomials,
 *     sd_a sd_b (sin phi + (pi - phi) cos phi) / (2 pi)        for two ReLUs, with cos phi = rho,
 *     (2 / pi) arcsin(cov / sqrt((1 + var_a) (1 + var_b)))     for two erf units.
 *
 * The sum ends at a polynomial's degree, and at 1 for a ReLU with an odd function. */
#include "config/overlaps.h"

void overlaps_add(const problem *p, const config *c, const double *w, size_t rows, size_t j,
                  double weight, double *b)
{
    double along[MOST_TEACHERS + MOST_OVERLAPPED_UNITS];
    for (size_t i = 0, teachers = teacher_rows(c); i < teachers + rows; i++) {
        along[i] = covariance_coordinate(
            p->sigma, j, i < teachers ? p->theta_star + i * c->d : w + (i - teachers) * c->d);
        for (size_t k = 0; k <= i; k++)
            *b++ += weight * along[i] * along[k];
    }
}

/* An odd activation as a sum of share * erf(scale x / sqrt 2). That for tanh is good to 2e-6. */
typedef struct {
    double share, scale;
} erf_term;

static const erf_term as_erfs[][6] = {[ACTIVATION_ERF] = {{1, 1}},
                                      [ACTIVATION_TANH] = {{0.023775824, 0.584484233},
                                                           {0.206751891, 0.822332342},
                                                           {0.427230213, 1.150750017},
                                                           {0.296714166, 1.603578244},
                                                           {0.045527614, 2.239167904}}};

typedef struct {
    activation_kind activation;
    link_function polynomial; /* takes its place, if it has a degree */
    double sd, weight;
} unit;

/* How far a term's correlations fall short of those of its argument. */
static double damping(const erf_term *t, double sd)
{
    return t->scale * sd / hypot(1, t->scale * sd);
}

static double hermite_coefficient(const unit *u, uint32_t k)
{
    if (u->polynomial.degree)
        return link_coefficient(&u->polynomial, k, u->sd);
    const bool is_relu = u->activation == ACTIVATION_RELU;
    if (k % 2 == is_relu)
        return is_relu && k == 1 ? u->sd / 2 : 0;
    double factor = 1 / sqrt(2 * M_PI * tgamma(k + 1)), sum = 0;
    for (uint32_t j = 1; j + 1 + is_relu < k; j += 2)
        factor *= -(double)j;
    for (const erf_term *t = as_erfs[u->activation]; t->share > 0; t++)
        sum += 2 * t->share * pow(damping(t, u->sd), k);
    return factor * (is_relu ? u->sd : sum);
}

/* Of two polynomials, g has the degree of f. */
static double mean_product(const unit *f, const unit *g, double covariance)
{
    const double rho = fmax(-1, fmin(covariance / fmax(f->sd * g->sd, 1e-300), 1));
    double sum = 0;
    if (g->polynomial.degree || f->activation != g->activation) {
        for (uint32_t k = 0; k <= (g->polynomial.degree ? g->polynomial.degree : 1); k++)
            sum += hermite_coefficient(f, k) * hermite_coefficient(g, k) * pow(rho, k);
        return sum;
    }
    if (f->activation == ACTIVATION_RELU)
        return f->sd * g->sd * (sqrt(1 - rho * rho) + acos(-rho) * rho) / (2 * M_PI);
    for (const erf_term *s = as_erfs[f->activation]; s->share > 0; s++)
        for (const erf_term *t = as_erfs[g->activation]; t->share > 0; t++)
            sum += s->share * t->share * asin(rho * damping(s, f->sd) * damping(t, g->sd));
    return 2 / M_PI * sum;
}

static unit unit_at(const config *c, const double *b, const double *v, size_t i)
{
    const size_t teachers = teacher_rows(c);
    unit u = {c->activation, .sd = sqrt(fmax(b[lower(i, i)], 0)), .weight = -1 / (double)teachers};
    if (i >= teachers)
        u.weight = c->output_layer ? 1.0 / c->hidden : v[i - teachers];
    else if (c->link == LINK_RELU)
        u.activation = ACTIVATION_RELU;
    else if (!c->teacher)
        u.polynomial = c->link ? link_of(c) : (link_function){LINK_POWER, 1, 1};
    return u;
}

double network_risk(const config *c, const double *b, const double *v)
{
    const double bias = c->output_layer ? 0 : v[c->hidden];
    double risk = bias * bias;
    for (size_t i = 0; i < teacher_rows(c) + c->hidden; i++) {
        const unit f = unit_at(c, b, v, i);
        risk += 2 * bias * f.weight * hermite_coefficient(&f, 0);
        for (size_t k = 0; k <= i; k++) {
            const unit g = unit_at(c, b, v, k);
            risk += (k < i ? 2 : 1) * f.weight * g.weight * mean_product(&f, &g, b[lower(i, k)]);
        }
    }
    return risk < 0 ? 0 : risk;
}
