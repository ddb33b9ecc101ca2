/* The equations are stiff: fast directions settle while slow ones take 10^9 samples. So a stride is
 * Euler's linearly implicit step, taken whole and in two halves, and extrapolated. That has the
 * order 2 whatever stands for the Jacobian, which is therefore renewed only now and then. */
#include "theory/limit/flow.h"

#include "config/step_sizes/schedule.h"

#define TOLERANCE 0.02 /* between the whole stride and its halves */
#define NUDGE 1e-5     /* of the state, for the Jacobian */
enum { MOST_STRIDES = 1000, MOST_SIZE = MOST_ROWS * (MOST_ROWS + 1) / 2 + MOST_EXTRA };

typedef struct {
    double lambda, members;
} group;

/* A state has `size` numbers for each group: its G, and a v that is zero but in the first. That one
 * is the null space of Sigma, and may be empty. */
typedef struct {
    integrand *f;
    flow_variant variant;
    arena pool;
    size_t size, numbers, group_count;
    group *groups;
    double usual_lambda; /* tr Sigma^2 / tr Sigma */
    double *state, *next, *whole, *half, *halves;
    forces *slopes;    /* [size + 1]: the derivatives in B and v, and then the forces themselves */
    double slope_step; /* the alpha at which they were taken; 0 before the first time */
    double *own;       /* [size][size]: a group's rate, by its own G, at lambda = 1 */
    double *systems;   /* [groups + 1][size][2 size + 1]: see make_implicit */
} flow;

static double weight_of(const flow *w, size_t g, size_t i)
{
    return i < w->f->moments ? w->groups[g].lambda : 1;
}

/* Sets B and v. */
static void add_up(const flow *w, const double *state, double *total)
{
    memset(total, 0, w->size * sizeof *total);
    for (size_t g = 0; g < w->group_count; g++)
        for (size_t i = 0; i < w->size; i++)
            total[i] += weight_of(w, g, i) * state[g * w->size + i];
}

static void measure_error(const flow *w, const double *state, const double *b, metric_values out)
{
    const link_function *link = &w->f->sim.problem.link;
    double target = 0, along = 0, own = 0;
    for (const double *g = state; g < state + w->numbers; g += w->size) {
        target += g[0];
        along += g[1];
        own += g[2];
    }
    const double sign = link_is_even(link) && b[1] < 0 ? -1 : 1,
                 gap = b[0] - 2 * sign * b[1] + b[2];
    out[METRIC_MSE] = target - 2 * (link_is_even(link) ? fabs(along) : along) + own;
    out[METRIC_MSPE] = link->kind ? link_gaussian_risk(link, b[0], sign * b[1] - b[0], gap) : gap;
    out[METRIC_OVERLAP] = along / sqrt(target * own);
}

/* The losses are dear, so without `wants_all` they are left out where there is an mspe. */
static void measure(flow *w, const double *state, bool wants_all, double *total, metric_values out)
{
    const config *c = &w->f->sim.config;
    add_up(w, state, total);
    metrics_clear(out);
    if (knows_target(c))
        measure_error(w, state, total, out);
    else if (c->hidden)
        out[METRIC_MSPE] = network_risk(c, total, total + w->f->moments);
    if (c->model || (wants_all && c->test_samples))
        losses_at(w->f, total, out);
}

/* What a sample adds to one group's numbers, at every `stride` of `out`. It is linear in the
 * forces. */
static void rate_of(const flow *w, const forces *on, group g, const double *state, double *out,
                    size_t stride)
{
    const integrand *f = w->f;
    for (size_t i = 0; i < f->rows; i++)
        for (size_t j = 0; j <= i; j++) {
            double pull = 0;
            for (size_t k = 0; k < f->rows; k++)
                pull += on->pull[i][k] * state[lower(k, j)] + on->pull[j][k] * state[lower(k, i)];
            const double noise = i == j && i >= f->teachers ? on->noise : 0;
            out[lower(i, j) * stride] =
                g.lambda * (pull + g.members * on->spread[i][j]) + g.members * noise;
        }
    for (size_t i = f->moments; i < w->size; i++)
        out[i * stride] = g.lambda > 0 ? 0 : on->v_move[i - f->moments];
}

/* The limit leaves out chance, so a probe gets a push that adds up to one standard deviation of t
 * samples' moves. It also leaves out the noise in v, which a probe has as more noise in W. */
static void disturb(const flow *w, const double *total, double t, forces *on)
{
    const integrand *f = w->f;
    const spectrum *sigma = &f->sim.problem.sigma->spectrum;
    const stream_name signs = {.purpose = PURPOSE_LIMIT};
    const double size = w->variant.probe / (2 * sqrt(1 + t));
    double spread = 1e-300;
    for (size_t i = f->teachers; i < f->rows; i++)
        spread += on->spread[i][i];
    const double more = 1 + on->v_squares / spread / sigma->trace;
    for (size_t i = f->teachers; i < f->rows; i++) {
        const double sd = sqrt(on->spread[i][i] + on->noise / w->usual_lambda);
        for (size_t j = 0; j <= i; j++) {
            if (j < i)
                on->pull[i][j] += copysign(sd, random_uniform(signs, lower(i, j))) * size /
                                  sqrt(fmax(total[lower(j, j)], 0.01 * *total));
            on->spread[i][j] *= more;
        }
    }
    on->noise *= more;
}

static double step_at(const flow *w, double t)
{
    return config_step_size(&w->f->sim.config, fmax(t, 1));
}

static void renew_jacobian(flow *w, double t)
{
    const size_t rows = w->f->rows;
    double total[MOST_SIZE], nudged[MOST_SIZE], unit[MOST_SIZE] = {0};
    forces *base = &w->slopes[w->size];
    add_up(w, w->state, total);
    forces_at(w->f, total, w->slope_step = step_at(w, t), base);
    /* B must stay a covariance, so an entry off its diagonal is nudged with the two on it. */
    for (size_t pass = 0; pass < 2; pass++)
        for (size_t k = 0, i = 0, j = 0; k < w->size; k++, j = j < i ? j + 1 : 0, i += !j) {
            const bool is_pair = i < rows && j < i;
            if (is_pair != pass)
                continue;
            const double by = NUDGE * (i < rows ? *total : 1);
            memcpy(nudged, total, w->size * sizeof *total);
            nudged[k] += by;
            if (is_pair) {
                nudged[lower(i, i)] += by;
                nudged[lower(j, j)] += by;
            }
            forces_at(w->f, nudged, w->slope_step, &w->slopes[k]);
            for (size_t e = 0; e < COUNT_OF(base->numbers); e++)
                w->slopes[k].numbers[e] =
                    (w->slopes[k].numbers[e] - base->numbers[e]) / by -
                    (is_pair ? w->slopes[lower(i, i)].numbers[e] + w->slopes[lower(j, j)].numbers[e]
                             : 0);
        }
    for (size_t k = 0; k < w->size; unit[k++] = 0) {
        unit[k] = 1;
        rate_of(w, base, (group){1, 0}, unit, w->own + k, w->size);
    }
}

/* Gauss and Jordan, on n rows that begin with a square matrix. The rest becomes the solution. */
static void eliminate(double *rows, size_t n, size_t length)
{
    for (size_t j = 0; j < n; j++) {
        double *row = rows + j * length, *largest = row;
        for (double *other = row; other < rows + n * length; other += length)
            largest = fabs(other[j]) > fabs(largest[j]) ? other : largest;
        const double pivot = largest[j];
        for (size_t k = j; k < length; k++) {
            const double moved = largest[k];
            largest[k] = row[k];
            row[k] = moved / pivot;
        }
        for (double *other = rows; other < rows + n * length; other += length) {
            const double factor = other == row ? 0 : other[j];
            for (size_t k = j; factor != 0 && k < length; k++)
                other[k] -= factor * row[k];
        }
    }
}

/* Replaces the rates r by the x with (I - h J) x = r. The groups meet only through the change y of
 * B and v. So each solves for its x = X y + x_0, and a last system gives y. */
static void make_implicit(flow *w, const double *state, double h, double *rates)
{
    const size_t n = w->size, length = 2 * n + 1;
    double *last = memset(w->systems + w->group_count * n * length, 0, n * length * sizeof *last);
    for (size_t g = 0; g < w->group_count; g++) {
        double *rows = w->systems + g * n * length;
        for (size_t k = 0; k < n; k++)
            rate_of(w, &w->slopes[k], w->groups[g], state + g * n, rows + n + k, length);
        for (size_t i = 0; i < n; i++) {
            for (size_t k = 0; k < n; k++)
                rows[i * length + k] = (i == k) - h * w->groups[g].lambda * w->own[i * n + k];
            rows[i * length + 2 * n] = rates[g * n + i];
        }
        eliminate(rows, n, length);
        for (size_t i = 0; i < n; i++)
            for (size_t k = 0; k <= n; k++)
                last[i * (n + 1) + k] +=
                    (k < n ? -h : 1) * weight_of(w, g, i) * rows[i * length + n + k] +
                    (!g && i == k);
    }
    eliminate(last, n, n + 1);
    for (size_t i = 0; i < w->numbers; i++) {
        const double *row = w->systems + i * length + n;
        rates[i] = row[n];
        for (size_t k = 0; k < n; k++)
            rates[i] += h * row[k] * last[k * (n + 1) + n];
    }
}

/* From the time t to t + h. */
static void euler(flow *w, const double *from, double t, double h, double *to)
{
    const double alpha = step_at(w, t + h);
    double total[MOST_SIZE];
    forces on;
    add_up(w, from, total);
    forces_at(w->f, total, alpha, &on);
    if (w->variant.probe)
        disturb(w, total, t + h, &on);
    for (size_t g = 0; g < w->group_count; g++)
        rate_of(w, &on, w->groups[g], from + g * w->size, to + g * w->size, 1);
    if (w->slope_step > 0)
        make_implicit(w, from, h * alpha / w->slope_step, to);
    for (size_t i = 0; i < w->numbers; i++)
        to[i] = from[i] + h * to[i];
}

/* Leaves the new state in `halves`, and returns its error in units of the tolerance. */
static double take_stride(flow *w, double t, double h, double *objective)
{
    const metric m = objective_of(&w->f->sim.config);
    double rough[MOST_SIZE], fine[MOST_SIZE];
    metric_values of_rough, of_fine;
    euler(w, w->state, t, h, w->whole);
    euler(w, w->state, t, h / 2, w->half);
    euler(w, w->half, t + h / 2, h / 2, w->halves);
    measure(w, w->whole, false, rough, of_rough);
    measure(w, w->halves, false, fine, of_fine);
    for (size_t i = 0; i < w->numbers; i++)
        w->halves[i] += w->halves[i] - w->whole[i];

    double error = fabs(of_rough[m] / (*objective = of_fine[m]) - 1);
    for (size_t k = 0; k < w->size && !isnan(error); k++)
        error = fmax(error, fabs(rough[k] - fine[k]) /
                                (fabs(fine[k]) + 0.03 * (k < w->f->moments ? *fine : 1)));
    return isnan(error) ? INFINITY : error / TOLERANCE / (w->variant.probe ? 2 : 1);
}

/* A step that is asked for is reached by a stride aside, so it changes no other. */
static status follow(flow *w, const uint64_t *steps, size_t count, metric_values *out)
{
    const config *c = &w->f->sim.config;
    double total[MOST_SIZE], t = 0, h = 1, objective;
    measure(w, w->state, true, total, out[0]);
    const double scale = *total + fabs(out[0][objective_of(c)]);
    for (size_t done = 0, strides = 1; done < count && strides < MOST_STRIDES && h > 1e-3;
         strides++) {
        TRY(stop_status());
        if (strides % (1 + w->size / 3) == 0) /* then the Jacobian is half of the work */
            renew_jacobian(w, t + 1);
        h = fmin(h, schedule_next_change(c, floor(t) + 1) - 1 - t);
        const double error = take_stride(w, t, h, &objective);
        if (error <= 1) {
            if (fabs(objective) > 1e6 * scale || fabs(objective) < 1e-11 * scale)
                break;
            memcpy(w->next, w->halves, w->numbers * sizeof *w->next);
            for (; done < count && (double)steps[done] <= (t + h) * (1 + 1e-12); done++) {
                take_stride(w, t, (double)steps[done] - t, &objective);
                measure(w, w->halves, true, total, out[1 + done]);
            }
            memcpy(w->state, w->next, w->numbers * sizeof *w->next);
            t = (t + h) * (1 + 1e-15);
        }
        h *= fmin(fmax(0.85 / sqrt(error), 0.2), 4);
    }
    return STATUS_OK;
}

/* Eigenvalues share a group if they are within a small part of an octave. */
static status form_groups(flow *w, size_t *group_of)
{
    const covariance *sigma = w->f->sim.problem.sigma;
    const double in_octave = w->f->rows > 4 ? 2 : 6;
    const size_t bins =
        1 + (size_t)(in_octave * log2(sigma->spectrum.lambda_max / sigma->spectrum.lambda_min) + 1);
    size_t *of_bin;
    TRY(ARENA_ALLOCATE(&w->pool, of_bin, bins));
    TRY(ARENA_ALLOCATE(&w->pool, w->groups, 1 + bins));
    w->groups[w->group_count++].members = (double)(sigma->d - sigma->spectrum.rank);
    for (size_t j = 0; j < sigma->spectrum.rank; j++) {
        size_t *g = &of_bin[(
            size_t)(in_octave * fabs(log2(sigma->spectrum.lambda_max / sigma->eigenvalues[j])))];
        group *its = &w->groups[group_of[j] = *g = *g ? *g : w->group_count++];
        w->usual_lambda += pow(sigma->eigenvalues[j], 2) / sigma->spectrum.trace;
        its->lambda += (sigma->eigenvalues[j] - its->lambda) / ++its->members;
    }
    return STATUS_OK;
}

static status start(flow *w)
{
    integrand *f = w->f;
    const config *c = &f->sim.config;
    const problem *p = &f->sim.problem;
    const size_t width = f->model.width, size = w->size = f->size;
    size_t *group_of;
    double *theta;
    TRY(ARENA_ALLOCATE(&w->pool, group_of, c->rank));
    TRY(form_groups(w, group_of));
    w->numbers = w->group_count * size;
    double **const states[] = {&w->state, &w->next, &w->whole, &w->half, &w->halves};
    for (size_t i = 0; i < COUNT_OF(states); i++)
        TRY(arena_doubles(&w->pool, states[i], w->numbers));
    TRY(ARENA_ALLOCATE(&w->pool, w->slopes, size + 1));
    TRY(arena_doubles(&w->pool, &w->own, size * size));
    TRY(arena_doubles(&w->pool, &w->systems, (w->numbers + size) * (2 * size + 1)));
    TRY(arena_doubles(&w->pool, &theta, padded(parameter_count(c))));

    integrand_place(f, w->variant.probe ? 8 : w->variant.replicate,
                    w->variant.probe ? w->usual_lambda / p->sigma->spectrum.trace : 0);
    f->sim.replicate = w->variant.replicate;
    model_batch_start(&f->model, &f->sim, theta);
    for (size_t j = 0; is_regression(c) && j < c->d; j++)
        theta[j] = p->theta_star[j] + p->initial_error[j];
    for (size_t j = 0; j < c->rank; j++)
        overlaps_add(p, c, theta, width, j,
                     p->sigma->eigenvalues[j] / w->groups[group_of[j]].lambda,
                     w->state + group_of[j] * size);
    if (knows_target(c)) { /* only its mse sees the null space */
        const double target = covariance_null_norm(p->sigma, p->theta_star),
                     own = covariance_null_norm(p->sigma, theta);
        memcpy(w->state,
               (double[]){target,
                          (target + own - covariance_null_norm(p->sigma, p->initial_error)) / 2,
                          own},
               3 * sizeof own);
    }
    memcpy(w->state + f->moments, theta + width * c->d, c->extra * sizeof *theta);
    return STATUS_OK;
}

status flow_solve(integrand *f, flow_variant variant, const uint64_t *steps, size_t count,
                  metric_values *out)
{
    flow w = {.f = f, .variant = variant};
    for (size_t i = 0; i <= count; i++)
        metrics_clear(out[i]);
    status result = start(&w);
    if (result == STATUS_OK)
        result = follow(&w, steps, count, out);
    arena_free(&w.pool);
    return result;
}
