/* Z = R y, with y uniform on the sphere. The y_j^2 are Dirichlet with shapes 1/2, and
 * q = R^2 sum lambda_j y_j^2. Weighting by y_j^2 adds 1 to shape j, which is the same as mixing
 * lambda_j into the sum with a Beta share. So all the laws needed come from that of the plain sum,
 * by positive mixtures, and nothing cancels however large the step. */
#include "theory/linear/moments/design_moments.h"

/* Eigenvalues are replaced by a Gauss rule of their own, which keeps twice as many moments of q. */
enum { MOST_COMPONENTS = 24 };

static status length_rule(gauss_rule *rule, const covariance *sigma, design_kind design,
                          size_t nodes)
{
    const size_t most = design == DESIGN_UNIFORM ? MOST_UNIFORM_NODES : MOST_NODES;
    return gauss_rule_for_q(rule, design, sigma->spectrum.latent, (int)MIN(nodes, most));
}

/* Only sums over the span matter here, and by symmetry each x_j^2 counts as their mean. */
status moments_of_flat(design_moments *m, const covariance *sigma, design_kind design)
{
    gauss_rule rule;
    TRY(length_rule(&rule, sigma, design, m->nodes));
    m->nodes = (size_t)rule.count;
    for (size_t n = 0; n < m->nodes; n++) {
        const double share = rule.node[n] / sigma->spectrum.latent;
        m->q[n] = rule.node[n] * sigma->eigenvalues[0];
        m->plain[n] = rule.weight[n];
        m->single[n] = rule.weight[n] * share;
        m->pair[n] = m->single[n] * share;
    }
    return STATUS_OK;
}

void moments_of_signs(design_moments *m, const covariance *sigma)
{
    m->nodes = 1;
    for (size_t j = sigma->spectrum.rank; j--;)
        m->q[0] += sigma->eigenvalues[j];
    m->plain[0] = m->single[0] = m->pair[0] = 1;
}

static double mixed(double sum, double share, double position)
{
    return (1 - share) * sum + share * position;
}

static double product(double x, double y, UNUSED double unused)
{
    return x * y;
}

/* Of sum position_j y_j^2. The extremes go first, so that no law on the way is a near point. */
static status direction_rule(gauss_rule *rule, const double *positions, size_t latent, int nodes)
{
    gauss_rule parts, share;
    TRY(gauss_rule_for_points(&parts, positions, latent, MIN(nodes, MOST_COMPONENTS)));
    const double half = (double)latent / 2;
    double shape = half * parts.weight[parts.count - 1];
    *rule = (gauss_rule){1, {parts.node[parts.count - 1]}, {1}};
    for (int k = 0; k + 1 < parts.count; k++) {
        const double added = half * parts.weight[k];
        if (added < 1e-15)
            continue;
        TRY(gauss_rule_for_beta(&share, added, shape, nodes));
        TRY(gauss_rule_combine(rule, &share, mixed, parts.node[k], nodes));
        shape += added;
    }
    return STATUS_OK;
}

/* out = in times a square matrix, which may be the same memory as `in`. */
static void transfer(const double *in, const double *square, size_t nodes, double *out)
{
    double sum[MOST_Q_NODES] = {0};
    for (size_t k = 0; k < nodes; k++)
        for (size_t n = 0; n < nodes; n++)
            sum[n] += in[k] * square[k * nodes + n];
    memcpy(out, sum, nodes * sizeof *out);
}

/* Takes weights at the nodes to the weights after `position` is mixed in. */
static void mixing_matrix(double *square, const interpolation *p, const gauss_rule *share,
                          double position)
{
    memset(square, 0, p->count * p->count * sizeof *square);
    for (size_t k = 0; k < p->count; k++)
        for (int l = 0; l < share->count; l++)
            interpolation_add(p, mixed(p->node[k], share->node[l], position), share->weight[l],
                              square + k * p->count);
}

/* Leaves out the factors R^2 / latent and R^4 / (latent (latent + 2)). */
static status weigh_directions(design_moments *m, const gauss_rule *rule, const double *positions,
                               double latent, double *square)
{
    const size_t nodes = m->nodes;
    gauss_rule first, second;
    interpolation p;
    interpolation_init(&p, rule->node, nodes);
    TRY(gauss_rule_for_beta(&first, 1, latent / 2, rule->count / 2 + 1));
    TRY(gauss_rule_for_beta(&second, 1, latent / 2 + 1, rule->count / 2 + 1));
    for (size_t a = 0; a < m->knots; a++) {
        mixing_matrix(square, &p, &first, positions[a]);
        transfer(rule->weight, square, nodes, m->single + a * nodes);
        mixing_matrix(square, &p, &second, positions[a]);
        for (size_t b = 0; b <= a; b++)
            transfer(m->single + b * nodes, square, nodes, m->pair + (a * m->knots + b) * nodes);
    }
    return STATUS_OK;
}

/* Takes weights at the nodes of `sums` to those at the nodes of q, with the factor
 * R^(2 power) / divisor. */
static void length_matrix(double *square, const design_moments *m, const gauss_rule *sums,
                          const gauss_rule *length, int power, double divisor)
{
    interpolation p;
    interpolation_init(&p, m->q, m->nodes);
    memset(square, 0, m->nodes * m->nodes * sizeof *square);
    for (size_t k = 0; k < m->nodes; k++)
        for (int l = 0; l < length->count; l++) {
            const double weight = length->weight[l] * pow(length->node[l], power) / divisor;
            if (length->count == 1)
                square[k * m->nodes + k] = weight;
            else
                interpolation_add(&p, length->node[l] * sums->node[k], weight,
                                  square + k * m->nodes);
        }
}

static status add_length(design_moments *m, const gauss_rule *sums, const gauss_rule *length,
                         double latent, double *square)
{
    const size_t nodes = m->nodes, knots = m->knots;
    gauss_rule q = *sums;
    if (length->count > 1)
        TRY(gauss_rule_combine(&q, length, product, 0, sums->count));
    for (size_t n = 0; n < nodes; n++) {
        m->q[n] = q.node[n] * (length->count > 1 ? 1 : length->node[0]);
        m->plain[n] = q.weight[n];
        m->slack[n] = 16 * DBL_EPSILON * sqrt(q.weight[n]);
    }
    length_matrix(square, m, sums, length, 1, latent);
    for (size_t a = 0; a < knots; a++)
        transfer(m->single + a * nodes, square, nodes, m->single + a * nodes);
    length_matrix(square, m, sums, length, 2, latent * (latent + 2));
    for (size_t a = 0; a < knots; a++) {
        for (size_t b = 0; b <= a; b++) {
            double *pair = m->pair + (a * knots + b) * nodes;
            transfer(pair, square, nodes, pair);
            memmove(m->pair + (b * knots + a) * nodes, pair, nodes * sizeof *pair);
        }
        for (size_t n = 0; n < nodes; n++)
            m->excess[a * nodes + n] = 2 * m->pair[(a * knots + a) * nodes + n];
    }
    return STATUS_OK;
}

/* Eigenvalues are placed in [0, 1] first, so that a narrow spectrum keeps its digits. */
status moments_of_elliptical(design_moments *m, const covariance *sigma, design_kind design,
                             arena *pool)
{
    const size_t rank = sigma->spectrum.rank, latent = sigma->spectrum.latent;
    const double low = latent > rank ? 0 : sigma->eigenvalues[rank - 1],
                 width = sigma->eigenvalues[0] - low;
    double *positions, *square;
    TRY(ARENA_ALLOCATE(pool, positions, MAX(latent, m->knots)));
    TRY(ARENA_ALLOCATE(pool, square, m->nodes * m->nodes));
    for (size_t j = 0; j < rank; j++)
        positions[j] = (sigma->eigenvalues[j] - low) / width;
    gauss_rule sums, length;
    TRY(direction_rule(&sums, positions, latent, (int)m->nodes));
    m->nodes = (size_t)sums.count;
    for (size_t a = 0; a < m->knots; a++)
        positions[a] = (m->knot[a] - low) / width;
    TRY(weigh_directions(m, &sums, positions, (double)latent, square));
    for (size_t n = 0; n < m->nodes; n++)
        sums.node[n] = low + width * sums.node[n];
    TRY(length_rule(&length, sigma, design, m->nodes));
    return add_length(m, &sums, &length, (double)latent, square);
}
