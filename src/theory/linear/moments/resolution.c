#include "theory/linear/moments/resolution.h"

#include "theory/linear/moments/repeats.h"

static const size_t resolution_nodes[RESOLUTIONS] = {
    2, 3, 4, 6, 8, 11, 14, 18, 22, MOST_SERIES_NODES, 32, 40, 50, MOST_Q_NODES};

static bool is_elliptical(const config *c)
{
    return c->design == DESIGN_GAUSSIAN || c->design == DESIGN_SPHERE;
}

resolution_set resolutions_for(const config *c, const covariance *sigma, arena *pool,
                               const double *lambdas, size_t modes)
{
    return (resolution_set){c, sigma, pool, lambdas, .modes = modes};
}

theory_kind design_theory_kind(const config *c, const spectrum *s)
{
    return is_elliptical(c) || spectrum_is_flat(s) || !covariance_is_dense(c) ? THEORY_EXACT
                                                                              : THEORY_APPROXIMATE;
}

static bool is_diagonal(const resolution_set *l, design_kind design)
{
    return l->config->design == design && !l->sigma->factor &&
           !spectrum_is_flat(&l->sigma->spectrum);
}

/* Leja points: each is the mode furthest from the others, by the product of distances. */
static status choose_knots(const resolution_set *l, design_moments *m, size_t most)
{
    const size_t first = m->dominant, count = l->modes - first;
    const double *lambdas = l->lambdas + first;
    SCOPED(free_pointer) double *distance = NULL;
    TRY(ALLOCATE(distance, count));
    for (size_t j = 0; j < count; j++)
        distance[j] = 1;
    for (size_t best = 0; count && m->knots < first + most && distance[best] > 1e-13;) {
        const double knot = m->knot[m->knots++] = lambdas[best];
        for (size_t j = 0; j < count; j++)
            distance[j] *= 4 * fabs(lambdas[j] - knot) / lambdas[0];
        for (size_t j = 0; j < count; j++)
            best = distance[j] > distance[best] ? j : best;
    }
    return STATUS_OK;
}

static status place_knots(const resolution_set *l, resolution *at, size_t most)
{
    design_moments *m = &at->moments;
    while (is_diagonal(l, DESIGN_UNIFORM) && m->dominant < l->modes &&
           l->lambdas[m->dominant] > l->sigma->spectrum.trace / 10)
        m->knot[m->knots++] = l->lambdas[m->dominant++];
    TRY(choose_knots(l, m, MIN(most, MOST_KNOTS - m->dominant)));
    TRY(ARENA_ALLOCATE(l->pool, at->blend, l->modes * m->knots));
    interpolation p;
    interpolation_init(&p, m->knot + m->dominant, m->knots - m->dominant);
    for (size_t j = 0; j < l->modes; j++)
        if (j < m->dominant)
            at->blend[j * m->knots + j] = 1;
        else
            interpolation_add(&p, l->lambdas[j], 1, at->blend + j * m->knots + m->dominant);
    return STATUS_OK;
}

static status build(resolution_set *l, size_t index)
{
    if (l->built[index])
        return STATUS_OK;
    resolution *at;
    TRY(ARENA_ALLOCATE(l->pool, at, 1));
    design_moments *m = &at->moments;
    const bool flat = spectrum_is_flat(&l->sigma->spectrum),
               signs = is_diagonal(l, DESIGN_RADEMACHER);
    m->nodes = resolution_nodes[index];
    TRY(place_knots(l, at, flat || signs ? 1 : m->nodes));
    TRY(ARENA_ALLOCATE(l->pool, m->single, m->knots * m->nodes));
    TRY(ARENA_ALLOCATE(l->pool, m->excess, m->knots * m->nodes));
    TRY(ARENA_ALLOCATE(l->pool, m->pair, m->knots * m->knots * m->nodes));
    l->built[index] = at;
    if (flat)
        return moments_of_flat(m, l->sigma, l->config->design);
    if (is_diagonal(l, DESIGN_UNIFORM))
        return moments_of_uniform(m, l->sigma);
    if (!signs)
        return moments_of_elliptical(m, l->sigma, l->config->design, l->pool);
    moments_of_signs(m, l->sigma);
    return STATUS_OK;
}

static double weighted(const double *weights, const double *values, size_t count)
{
    double sum = 0;
    for (size_t n = 0; n < count; n++)
        sum += weights[n] * values[n];
    return sum;
}

void resolution_gains(const resolution *at, const config *c, double alpha, knot_gains *out)
{
    const design_moments *m = &at->moments;
    const size_t nodes = m->nodes, knots = m->knots;
    double gamma[MOST_Q_NODES], along[MOST_Q_NODES], spread[MOST_Q_NODES], own_along[MOST_Q_NODES];
    out->own_spread = 0;
    for (size_t n = 0; n < nodes; n++) {
        const sample_gain g = sample_gain_at(c, alpha, m->q[n]);
        gamma[n] = g.gamma;
        along[n] = g.along;
        spread[n] = g.spread;
        own_along[n] = g.own_along;
        out->own_spread += m->plain[n] * g.own_spread;
    }
    out->spread = weighted(m->plain, spread, nodes);
    for (size_t a = 0; a < knots; a++) {
        out->gamma[a] = weighted(m->single + a * nodes, gamma, nodes);
        out->along[a] = weighted(m->single + a * nodes, along, nodes);
        out->own_along[a] = weighted(m->single + a * nodes, own_along, nodes);
        out->feed[a] = weighted(m->single + a * nodes, spread, nodes);
        out->excess[a] = weighted(m->excess + a * nodes, along, nodes);
        for (size_t b = 0; b <= a; b++)
            out->pair[a * knots + b] = out->pair[b * knots + a] =
                weighted(m->pair + (a * knots + b) * nodes, along, nodes);
    }
}

enum { SIGNATURE = 7 };
#define GROWING_T 0.7    /* from about this alpha q on, one repeat multiplies the error */
#define HOPELESS_TAIL 50 /* a logarithm of the tail's effect that no rule of ours can follow */

/* For the first, the middle and the last mode: its decay, and all that it feeds back. Then zo's
 * noise. */
static void take_signature(const resolution_set *l, const resolution *at, double alpha,
                           double out[SIGNATURE])
{
    const size_t knots = at->moments.knots;
    knot_gains g;
    resolution_gains(at, l->config, alpha, &g);
    double load[MOST_KNOTS] = {0}, fed[MOST_KNOTS];
    for (size_t j = 0; j < l->modes; j++)
        for (size_t a = 0; a < knots; a++)
            load[a] += l->lambdas[j] * at->blend[j * knots + a];
    for (size_t a = 0; a < knots; a++)
        fed[a] = weighted(g.pair + a * knots, load, knots) + (double)l->modes * g.feed[a];
    out[SIGNATURE - 1] = g.own_spread;
    for (size_t k = 0; k < SIGNATURE / 2; k++) {
        const size_t j = k * (l->modes - 1) / 2;
        const double *blend = at->blend + j * knots;
        out[2 * k] = weighted(blend, g.gamma, knots);
        out[2 * k + 1] =
            weighted(blend, fed, knots) + l->lambdas[j] * weighted(blend, g.excess, knots);
    }
}

static bool agree(const double a[SIGNATURE], const double b[SIGNATURE], double tolerance)
{
    for (size_t k = 0; k < SIGNATURE; k++)
        if (!(fabs(a[k] - b[k]) <= tolerance * fabs(b[k])))
            return false;
    return true;
}

static bool survives_rounding(const resolution_set *l, const design_moments *m, double alpha)
{
    double size = 0, doubt = 0;
    for (size_t n = 0; n < m->nodes; n++) {
        const sample_gain g = sample_gain_at(l->config, alpha, m->q[n]);
        const double f = fabs(g.along) * m->q[n] + g.spread;
        size += m->plain[n] * f;
        doubt += m->slack[n] * f;
    }
    return isfinite(doubt) && doubt <= 5 * l->tolerance * size;
}

/* Far out, where t > 2/3 or so, every repeat multiplies the error. Coarse resolutions agree with
 * one another without ever looking there. Chernoff's bound on the chance of such a q tells how far
 * the nodes must reach; returns the logarithm of the largest effect on the mean. */
static double survey_tail(const resolution_set *l, double alpha, double *reach)
{
    const spectrum *s = &l->sigma->spectrum;
    const double shape = s->trace / (2 * s->lambda_max), half = s->latent / 2.0;
    const bool unbounded = l->config->design == DESIGN_GAUSSIAN;
    const double top = unbounded ? INFINITY : s->latent * s->lambda_max;
    double worst = -INFINITY;
    *reach = 0;
    for (int i = 0; i < 80 && !is_diagonal(l, DESIGN_UNIFORM) && !is_diagonal(l, DESIGN_RADEMACHER);
         i++) {
        const double t = GROWING_T * exp2(i / 8.0), q = t / alpha, ratio = q / s->trace;
        const repeat_moments one = repeat_moments_at(method_of(l->config)->law, 1, t);
        const double gain = compounding_repeats(l->config) * log(1 - 2 * one.d[1] + one.d[2]);
        if (q >= top || gain <= 0)
            continue;
        const double rest =
            unbounded ? shape * (ratio - 1) : (half - shape) * log((top - s->trace) / (top - q));
        const double effect = gain - (ratio > 1 ? rest - shape * log(ratio) : 0);
        worst = fmax(worst, effect);
        if (effect > log(l->tolerance))
            *reach = q;
    }
    return worst;
}

status resolution_choose(resolution_set *l, double alpha, const resolution **chosen,
                         theory_note *note)
{
    const size_t most = is_diagonal(l, DESIGN_UNIFORM) ? MOST_SERIES_NODES : MOST_Q_NODES;
    double reach, signatures[2][SIGNATURE];
    const double tail = survey_tail(l, alpha, &reach);
    for (size_t i = 0; i < RESOLUTIONS && resolution_nodes[i] <= most; i++) {
        TRY(build(l, i));
        const design_moments *m = &(*chosen = l->built[i])->moments;
        take_signature(l, *chosen, alpha, signatures[i % 2]);

        const bool exact = m->nodes == 1 || m->nodes >= gain_order(l->config);
        const bool settled =
            i && m->q[m->nodes - 1] >= reach && agree(signatures[0], signatures[1], l->tolerance);
        if ((exact || settled) && survives_rounding(l, m, alpha))
            return STATUS_OK;
        if (exact || (tail > HOPELESS_TAIL && gain_order(l->config) > most))
            break;
    }
    *note = tail > 0 ? NOTE_RARE_INPUTS : NOTE_STEEP;
    return STATUS_OK;
}
