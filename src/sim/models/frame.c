#include "sim/models/frame.h"

#include "sim/steps/moves.h"

enum { DRAWN_AHEAD = 2048 }; /* normals, which stay in the first-level cache */
enum { ROWS_IN_BAND = 12 };

/* In passes over a coordinate. Bits depend on the choice that these make, so they never change. */
static double work_in(frame_kind kind, const config *c)
{
    const double b = (double)c->batch, lanes = (double)in_lanes(c->width);
    const double updates = updates_in_step(c);
    if (kind == FRAME_ORTHONORMAL)
        return (2 * b * b + (2 * b + 4) * c->width) * c->d + updates * (b / 2 + 4) * b * lanes;
    if (kind == FRAME_OF_ROWS)
        return (b + 2.0 * c->width) * b * c->d + updates * b * b * lanes;
    return updates * (b + 4) * c->width * c->d;
}

/* Adam gives each coordinate of W a step of its own, so its updates leave the rows' span. */
frame_kind frame_of(const config *c)
{
    const frame_kind kind = c->perturb ? FRAME_OF_ROWS : FRAME_ORTHONORMAL;
    const bool may_leave =
        c->engine == ENGINE_COLLAPSED && (!c->optimizer || method_of(c)->law == REPEAT_AVERAGED);
    return may_leave && work_in(kind, c) < work_in(FRAME_LITERAL, c) ? kind : FRAME_LITERAL;
}

double frame_work(const config *c)
{
    return work_in(frame_of(c), c);
}

status frame_open(frame *f, model_batch *b, simulation *sim)
{
    const size_t stride = simulation_stride(sim);
    f->kind = frame_of(&sim->config);
    f->v_at = f->kind ? b->count * b->lanes : b->width * b->d;
    f->size = f->kind ? f->v_at + in_lanes(b->extra) : stride;
    TRY(arena_doubles(&b->pool, &f->gradient, f->size));
    TRY(arena_doubles(&b->pool, &f->p_change, b->count * b->lanes));
    if (f->kind == FRAME_LITERAL)
        return STATUS_OK;

    TRY(arena_doubles(&b->pool, &f->to_p, b->count * in_lanes(b->count)));
    TRY(arena_doubles(&b->pool, &f->theta_move, stride));
    if (f->kind == FRAME_OF_ROWS)
        return STATUS_OK;
    f->directions_at_once =
        DRAW / LANES * MAX(DRAWN_AHEAD / (DRAW / LANES * f->size), 1); /* so in whole draws */
    sim->stepper->repeat_words = padded(sim->config.repeats * f->size);
    return arena_doubles(&b->pool, &f->directions, f->directions_at_once * f->size);
}

void frame_enter(frame *f, model_batch *b, const simulation *sim)
{
    if (f->kind == FRAME_ORTHONORMAL)
        moves_factorise(sim, b->rows, b->count, b->stride, f->to_p, in_lanes(b->count));
    if (f->kind == FRAME_OF_ROWS)
        b->kernels->multiply(&(product){b->count, b->count, b->stride, b->rows, b->stride, 1,
                                        b->rows, .b_column = b->stride, .c = f->to_p,
                                        .c_row = in_lanes(b->count)});
}

const double *frame_leave(frame *f, const model_batch *b, simulation *sim, double *move,
                          double squared_sizes)
{
    if (f->kind == FRAME_LITERAL)
        return move;
    const size_t stride = sim->stepper->stride, first_of_v = b->width * b->d;
    const bool has_noise = f->kind == FRAME_ORTHONORMAL && sim->work.g;
    double *whole = f->theta_move;
    if (has_noise) {
        b->kernels->draw(&sim->work.directions, LAW_NORMAL, sqrt(squared_sizes), whole, stride);
        model_batch_project(b, whole, f->p_change);
        b->kernels->add_rows(move, move, -1, f->p_change, f->v_at);
    }
    model_batch_outer(b, move, whole, has_noise ? PRODUCT_CONTINUES : PRODUCT_SETS, 1);

    const double *old_v = sim->part[PART_ITERATE] + first_of_v;
    b->kernels->add_rows(whole + first_of_v, b->v, -1, old_v, in_lanes(b->extra));
    memset(whole + first_of_v + b->extra, 0, (stride - first_of_v - b->extra) * sizeof *whole);
    return whole;
}

const double *frame_draw(frame *f, simulation *sim, uint32_t repeat)
{
    if (f->kind == FRAME_LITERAL) {
        moves_draw_direction(sim, repeat);
        return sim->work.g;
    }
    if (f->next_direction == f->end_of_directions) {
        const size_t count = MIN(f->directions_at_once, sim->config.repeats - repeat) * f->size;
        sim->kernels->draw(&sim->work.repeats, LAW_NORMAL, 1, f->directions, padded(count));
        f->next_direction = f->directions;
        f->end_of_directions = f->directions + count;
    }
    f->next_direction += f->size;
    return f->next_direction - f->size;
}

/* out = to_p rows, or with the transpose of to_p. Most zeros above R's diagonal are skipped. */
static void mix_samples(const frame *f, const model_batch *b, const double *rows, bool transposes,
                        double *out)
{
    const size_t side = in_lanes(b->count);
    const size_t band = f->kind == FRAME_ORTHONORMAL && !transposes ? ROWS_IN_BAND : b->count;
    for (size_t top = 0; top < b->count; top += band) {
        const size_t end = MIN(top + band, b->count);
        b->kernels->multiply(&(product){end - top, b->width, end, f->to_p + top * side,
                                        transposes ? 1 : side, transposes ? side : 1, rows,
                                        b->lanes, .c = out + top * b->lanes, .c_row = b->lanes});
    }
    b->kernels->clear_padding(out, b->count, b->width);
}

void frame_project(frame *f, const model_batch *b, const double *vector)
{
    if (f->kind == FRAME_LITERAL)
        model_batch_project(b, vector, f->p_change);
    else if (b->count == 1) /* each repeat waits for it, and a product takes longer to set up */
        b->kernels->scale_row(f->p_change, *f->to_p, vector, b->width);
    else
        mix_samples(f, b, vector, false, f->p_change);
}

/* It lies within the span of the rows, so in the orthonormal frame it has its whole length. */
double *frame_gradient_of_w(frame *f, const model_batch *b, const double *at_p)
{
    if (f->kind == FRAME_ORTHONORMAL)
        mix_samples(f, b, at_p, true, f->gradient);
    else
        memcpy(f->gradient, at_p, f->v_at * sizeof *at_p);
    return f->gradient;
}

double *frame_gradient(frame *f, const model_batch *b, const double *at_p)
{
    if (f->kind == FRAME_LITERAL)
        model_batch_gradient(b, at_p, f->gradient);
    else
        memcpy(frame_gradient_of_w(f, b, at_p) + f->v_at, b->g_v, b->extra * sizeof *b->g_v);
    return f->gradient;
}
