/* The geometry of the inputs: how X is made from Z, and the eigensystem of Sigma = E[X X']. */
#pragma once

#include "config/algebra/matrix.h"
#include "config/config.h"

/* Rounded to nine digits, so that step sizes, and with them ids, survive a change of BLAS. */
typedef struct {
    uint32_t rank;
    uint32_t latent; /* coordinates of Z */
    double trace, lambda_min, lambda_max;
    double largest_row;                  /* squared norm, for data */
    double residual_variance, r_squared; /* with a response */
    bool identity;                       /* Sigma = I, and Z has d coordinates */
    bool is_graded;                      /* it has directions that only equilibrated columns show */
} spectrum;

static inline bool has_equal_eigenvalues(const spectrum *s)
{
    return s->lambda_min == s->lambda_max;
}

/* Whether U is a multiple of a matrix with orthonormal columns. */
static inline bool spectrum_is_flat(const spectrum *s)
{
    return has_equal_eigenvalues(s) && s->latent == s->rank;
}

typedef struct {
    size_t d;
    spectrum spectrum;
    double *eigenvalues; /* the non-zero ones */
    double *basis;       /* their eigenvectors as rows; NULL means coordinate axes */
    uint32_t *axes;      /* which those are, and then the others; NULL if they come in order */
    double *factor;      /* U, d x latent; NULL if it is diagonal or X is data */
    const matrix *data;
    const double *row_weights; /* NULL where all rows are equally likely */
    bool *redundant; /* by column of data of a lower rank: whether those before it span it */
    /* With a response: the minimum-norm least-squares fit, and each row's residual. */
    double *fit, *residuals;
} covariance;

/* A model on a table needs only the trace and the longest row. The eigenvalues are then NaN, the
 * fit is zero, and each residual is the whole response. */
static inline bool skips_factorising(const config *c)
{
    return !is_regression(c) && c->has_response;
}

/* The data, the factor or the spectrum; 0 if it has none. */
static inline uint64_t covariance_file(const config *c)
{
    return c->data_file | c->factor_file | c->spectrum_file;
}

static inline size_t covariance_axis(const covariance *sigma, size_t j)
{
    return sigma->axes ? sigma->axes[j] : j;
}

/* `file` is that one. */
status covariance_build(covariance *sigma, const config *c, const matrix *file);
void covariance_free(covariance *sigma);

bool covariance_is_dense(const config *c);
/* Roughly the most that building and holding it takes. */
double covariance_bytes(const config *c);
double covariance_kept_bytes(const covariance *sigma);

/* The coordinate of v along eigenvector j. */
double covariance_coordinate(const covariance *sigma, size_t j, const double *v);
double covariance_quadratic_form(const covariance *sigma, const double *v);
double covariance_product(const covariance *sigma, const double *u, const double *v);
/* The squared length of the part of v that the inputs never see. */
double covariance_null_norm(const covariance *sigma, const double *v);

/* The b with |X|^2 <= b almost surely; infinite for the Gaussian design. */
double input_bound(design_kind design, const spectrum *s);
