/* The means are sums over fixed points u, with z = L u and B = L L'. They come with both signs of
 * the teacher's part of u, with both of the model's own part, and with two responses: both signs of
 * the noise, or both classes. So the error of the sums shrinks with the risk. */
#include "theory/limit/forces.h"

#include "config/algebra/linalg.h"

#define MOST_CHANGE 0.25 /* of the gradient, within repeats that are taken at once */

struct point {
    double u[MOST_ROWS + 1]; /* the last is for the noise */
    double weight, length;   /* the second is |X|^2 / q */
};

typedef double square[MOST_ROWS + 1][MOST_ROWS + 1];

static size_t count_points(const config *c)
{
    return teacher_rows(c) + model_rows(c) > 2 ? 1024 : 512;
}

double gradients_in_forces(const config *c)
{
    return 4.0 * (double)count_points(c) * (takes_one_gradient(c) ? 1 : 4);
}

status integrand_open(integrand *f, const config *c, const problem *p)
{
    *f = (integrand){.sim = {.config = *c, .problem = *p},
                     .teachers = teacher_rows(c),
                     .point_count = count_points(c)};
    f->rows = f->teachers + model_rows(c);
    f->moments = lower(f->rows, 0);
    f->size = f->moments + c->extra;
    f->sim.config.arithmetic = ARITHMETIC_DOUBLE;
    TRY(kernels_select("auto", &f->sim.kernels));
    TRY(model_batch_open(&f->model, &f->sim, 1));
    f->model.v = f->model.own_v;
    return ARENA_ALLOCATE(&f->model.pool, f->points, f->point_count);
}

/* Cholesky's factor. A direction that the matrix lacks gets a tiny length of its own. */
static void take_root(const double *b, size_t side, square root)
{
    for (size_t j = 0; j < side; j++) {
        const double least = 1e-13 * fabs(b[lower(j, j)]) + 1e-18,
                     pivot = b[lower(j, j)] - dot_product(root[j], root[j], j);
        root[j][j] = sqrt(fmax(pivot, least));
        for (size_t i = j + 1; i < side; i++)
            root[i][j] = pivot > least
                             ? (b[lower(i, j)] - dot_product(root[i], root[j], j)) / root[j][j]
                             : 0;
    }
}

/* Gives the points exactly the covariance I. */
static void whiten(struct point *points, const struct point *end, size_t side)
{
    double total = 0, second[sizeof(square) / sizeof(double)] = {0};
    square root;
    for (const struct point *x = points; x < end; x++)
        total += x->weight;
    for (struct point *x = points; x < end; x++) {
        x->weight /= total;
        for (size_t i = 0; i < side; i++)
            for (size_t j = 0; j <= i; j++)
                second[lower(i, j)] += x->weight * x->u[i] * x->u[j];
    }
    take_root(second, side, root);
    for (struct point *x = points; x < end; x++)
        for (size_t i = 0; i < side; i++)
            x->u[i] = (x->u[i] - dot_product(root[i], x->u, i)) / root[i][i];
}

/* Multiples of the primes' roots fill the unit cube evenly. They are mapped to logistic variates
 * and weighted to normal ones, which reaches the tails that a polynomial needs. */
void integrand_place(integrand *f, uint32_t variant, double unevenness)
{
    static const double primes[MOST_ROWS + 1] = {2,  3,  5,  7,  11, 13, 17, 19, 23, 29, 31,
                                                 37, 41, 43, 47, 53, 59, 61, 67, 71, 73};
    const size_t side = f->rows + 1;
    const double scale = 0.55 + 1 / (double)side;
    for (size_t k = 0; k < f->point_count; k++) {
        struct point *x = &f->points[k];
        const size_t pair = (k + variant * f->point_count) / 2;
        x->weight = 1;
        for (size_t i = 0; i < side; i++) {
            const double place = fmod((double)(1 + pair) * sqrt(primes[i]), 1);
            x->u[i] = (k % 2 ? scale : -scale) * log(place / (1 - place));
            x->weight *= exp(-x->u[i] * x->u[i] / 2) / (place * (1 - place));
        }
    }
    whiten(f->points, f->points + f->point_count, side);
    const double seen = fmin(unevenness * (double)f->rows, 1);
    for (size_t k = 0; k < f->point_count; k++)
        f->points[k].length =
            seen * dot_product(f->points[k].u, f->points[k].u, f->rows) / (double)f->rows +
            (1 - seen) * (1 + (k & 2 ? 1 : -1) * sqrt(2 * unevenness));
}

/* One of the four samples that stand for a point. */
typedef struct {
    double u[MOST_ROWS], p[MOST_ROWS], signal, y, weight, q;
} sample_at_point;

static void expand(const integrand *f, square root, const struct point *x, sample_at_point out[4])
{
    const config *c = &f->sim.config;
    const size_t teachers = f->teachers;
    double shared[MOST_ROWS];
    for (size_t i = 0; i < f->rows; i++)
        shared[i] = dot_product(root[i], x->u, MIN(i + 1, teachers));
    const double signal = teacher_signal(&f->sim, shared), z = x->u[f->rows];
    const double chance = c->classes ? 1 / (1 + exp(-signal)) : 0.5;
    const double noise = c->noise_sd * (c->noise == NOISE_GAUSSIAN  ? z
                                        : c->noise == NOISE_UNIFORM ? sqrt(3) * erf(z * M_SQRT1_2)
                                                                    : 1);
    for (size_t i = 0; i < f->rows; i++) {
        const double own =
            i < teachers ? 0 : dot_product(root[i] + teachers, x->u + teachers, i + 1 - teachers);
        for (size_t k = 0; k < 4; k++) {
            out[k].u[i] = k < 2 || i < teachers ? x->u[i] : -x->u[i];
            out[k].p[i] = k < 2 ? shared[i] + own : shared[i] - own;
        }
    }
    for (size_t k = 0; k < 4; k++) {
        out[k].y = c->classes ? (double)(k % 2) : k % 2 ? signal + noise : signal - noise;
        out[k].signal = signal;
        out[k].q = x->length * f->sim.problem.sigma->spectrum.trace;
        out[k].weight = x->weight / 2 * (k % 2 ? chance : 1 - chance);
    }
}

/* A vector has the model's p, and then its v. */
typedef double vector[MOST_ROWS + MOST_EXTRA];

/* Sets the gradient where the sample's repeats have added up to `sum`. */
static void differentiate(integrand *f, const sample_at_point *x, const double *v, double alpha,
                          const vector sum, vector g)
{
    model_batch *m = &f->model;
    for (size_t k = 0; k < m->width; k++)
        m->p[k] = x->p[f->teachers + k] - alpha * x->q * sum[k];
    for (size_t k = 0; k < m->extra; k++)
        m->v[k] = v[k] - alpha * sum[m->width + k];
    *m->y = x->y;
    if (is_regression(&f->sim.config)) {
        const link_point at = link_at(&f->sim.problem.link, *m->p);
        *g = (at.value - x->y) * at.slope;
        return;
    }
    model_batch_differentiate(m);
    for (size_t k = 0; k < m->width + m->extra; k++)
        g[k] = k < m->width ? m->deltas[k] : m->g_v[k - m->width];
}

/* That of the gradients in theta. */
static double inner(const integrand *f, double q, const vector a, const vector b)
{
    const size_t width = f->model.width;
    return q * dot_product(a, b, width) + dot_product(a + width, b + width, f->model.extra);
}

/* Adds up the gradients of all repeats in `sum`, and returns the sum of their squared lengths.
 * While the gradient changes slowly, many repeats are taken at once, over which it changes
 * linearly. */
static double repeat(integrand *f, const sample_at_point *x, const double *v, double alpha,
                     vector sum, vector room[4])
{
    const config *c = &f->sim.config;
    const size_t length = f->model.width + f->model.extra;
    double *g = room[0], *next = room[1], *ahead = room[2], *change = room[3];
    memset(sum, 0, length * sizeof *sum);
    differentiate(f, x, v, alpha, sum, g);
    const double first = inner(f, x->q, g, g);
    if (takes_one_gradient(c)) {
        for (size_t k = 0; k < length; k++)
            sum[k] = c->repeats * g[k];
        return c->repeats * first;
    }
    double squares = 0, size = first, stride = 1;
    for (double done = 0; done < c->repeats && !(size <= 1e-5 * first);) {
        for (size_t k = 0; k < length; k++)
            ahead[k] = sum[k] + stride * g[k];
        differentiate(f, x, v, alpha, ahead, next);
        for (size_t k = 0; k < length; k++) {
            change[k] = next[k] - g[k];
            sum[k] = ahead[k] + (stride - 1) / 2 * change[k];
        }
        const double changed = inner(f, x->q, change, change);
        squares += stride * size + (stride - 1) * (inner(f, x->q, g, change) +
                                                   changed * (2 * stride - 1) / (6 * stride));
        done += stride;
        stride = fmin(fmax(fmax(MOST_CHANGE * stride * sqrt(size / changed), done / 4), 1),
                      c->repeats - done);
        memcpy(g, next, length * sizeof *g);
        size = inner(f, x->q, g, g);
    }
    return squares;
}

void forces_at(integrand *f, const double *state, double alpha, forces *out)
{
    const repeat_law law = method_of(&f->sim.config)->law;
    const double drift = law == REPEAT_SIGNED ? alpha * M_2_SQRTPI * M_SQRT1_2 : alpha;
    const size_t teachers = f->teachers, width = f->model.width;
    square root;
    take_root(state, f->rows, root);
    vector sum = {0}, room[4] = {0};
    *out = (forces){0};
    for (const struct point *x = f->points; x < f->points + f->point_count; x++) {
        sample_at_point four[4];
        expand(f, root, x, four);
        for (const sample_at_point *s = four; s < four + 4; s++) {
            const double squares = repeat(f, s, state + f->moments, drift, sum, room);
            out->noise += law == REPEAT_GRADIENT ? 0 : s->weight * alpha * alpha * squares;
            for (size_t i = teachers; i < f->rows; i++) {
                const double move = -drift * s->weight * sum[i - teachers];
                for (size_t j = 0; j < f->rows; j++)
                    out->pull[i][j] += move * s->u[j];
                for (size_t j = teachers; j <= i; j++)
                    out->spread[i][j] -= x->length * move * drift * sum[j - teachers];
            }
            for (size_t k = 0; k < f->model.extra; k++) {
                out->v_move[k] -= s->weight * drift * sum[width + k];
                out->v_squares += s->weight * drift * drift * sum[width + k] * sum[width + k];
            }
        }
    }
    for (size_t i = teachers; i < f->rows; i++) /* from E[A u'] to C */
        for (size_t j = f->rows; j--;) {
            for (size_t k = j + 1; k < f->rows; k++)
                out->pull[i][j] -= out->pull[i][k] * root[k][j];
            out->pull[i][j] /= root[j][j];
        }
}

void losses_at(integrand *f, const double *state, double metrics[METRIC_COUNT])
{
    const config *c = &f->sim.config;
    model_batch *m = &f->model;
    square root;
    take_root(state, f->rows, root);
    memcpy(m->v, state + f->moments, m->extra * sizeof *state);
    metrics[METRIC_TEST_LOSS] = metrics[METRIC_TEST_ERROR] = 0;
    metrics[METRIC_MSPE] = c->hidden ? 0 : metrics[METRIC_MSPE];
    for (const struct point *x = f->points; x < f->points + f->point_count; x++) {
        sample_at_point four[4];
        expand(f, root, x, four);
        for (const sample_at_point *s = four; s < four + 4; s++) {
            memcpy(m->p, s->p + f->teachers, m->width * sizeof *m->p);
            *m->p = is_regression(c) ? link_at(&f->sim.problem.link, *m->p).value : *m->p;
            *m->y = s->y;
            metrics[METRIC_TEST_LOSS] += s->weight * model_batch_loss(m, m->p, m->v, NULL);
            if (c->hidden)
                metrics[METRIC_MSPE] += s->weight * pow(*m->outputs - s->signal, 2);
            if (c->classes && (double)model_batch_class(m, 0) != s->y)
                metrics[METRIC_TEST_ERROR] += s->weight;
        }
    }
}
