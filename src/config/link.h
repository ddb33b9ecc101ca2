/* The f of a single-index model, Y = f(X . theta_star) + noise: max(p, 0), p^degree, or the Hermite
 * polynomial He_degree(p) / sqrt(degree!), by He_(k+1) = p He_k - k He_(k-1).
 *
 * For Gaussian a and b at an angle phi, the risk E (f(a) - f(b))^2 has a closed form. For a
 * polynomial it is sum_k (a_k^2 + b_k^2 - 2 a_k b_k cos^k phi), in the coefficients of the
 * normalised Hermite polynomials. For ReLU, E f(a) f(b) = sd_a sd_b (sin phi + (pi - phi) cos phi)
 * / (2 pi). */
#pragma once

#include "config/config.h"

typedef struct {
    link_kind kind;
    uint32_t degree;
    double scale; /* 1 / sqrt(degree!), for Hermite polynomials */
} link_function;

typedef struct {
    double value, slope;
} link_point;

link_function link_of(const config *c);

static inline link_point link_at(const link_function *f, double p)
{
    if (f->kind == LINK_IDENTITY)
        return (link_point){p, 1};
    if (f->kind ==
        LINK_RELU) { /* by a table, since a branch would be guessed wrong half the time */
        const link_point sides[] = {{0, 0}, {p, 1}};
        return sides[p > 0];
    }
    double lower = 1, value = p;
    for (uint32_t k = 1; k < f->degree; k++) {
        const double next = f->kind == LINK_HERMITE ? p * value - k * lower : p * value;
        lower = value;
        value = next;
    }
    return (link_point){f->scale * value, f->scale * f->degree * lower};
}

static inline bool link_is_even(const link_function *f)
{
    return f->degree && f->degree % 2 == 0;
}

/* Of the normalised Hermite polynomial k, in a polynomial f(sd z). */
double link_coefficient(const link_function *f, uint32_t k, double sd);
/* E (f(b + delta) - f(b))^2 for centred, jointly Gaussian b and delta. */
double link_gaussian_risk(const link_function *f, double b_variance, double covariance,
                          double delta_variance);
/* E f'(b)^2. */
double link_gaussian_curvature(const link_function *f, double b_variance);
