/* The built-in models, for a batch. With m hidden layers, and theta = (W, v),
 *
 *     p_1 = W X,    a_k = act(p_k),    p_(k+1) = A_k a_k + c_k,    v = (A_1, c_1, ..., A_m, c_m).
 *
 * The K outputs are o = p_(m+1). The loss is (Y - o)^2 / 2, or log(1 + e^o) - Y o for two classes,
 * or log sum e^(o_k) - o_Y for more. Its derivative in p_k is delta_k.
 *
 * The passes begin at p_1, which the caller keeps up to date. Each padding holds zeros. */
#pragma once

#include "sim/kernels/elementary.h"
#include "sim/kernels/products.h"

/* The losses of one sample. With `g` they set the derivative, and without they return the value. */
static double two_classes(double o, double y, double *g)
{
    const double small = first_lane(vd_exp(vd_set(-fabs(o))));
    if (g) {
        *g = (o > 0 ? 1 : small) / (1 + small) - y;
        return 0;
    }
    const double wrong = y > 0 ? -o : o;
    return (wrong > 0 ? wrong : 0) + log_one_plus(small);
}

/* Leaves e^(o - shift) in `exponentials`, and returns their sum in every lane. */
INLINE vd exponentials(const network *net, const double *o, double shift)
{
    vd sum = vd_set(0);
    for (size_t k = 0; k < net->outputs; k += LANES) {
        const vd e =
            vd_mul(vd_exp(vd_sub(vd_load(o + k), vd_set(shift))), mask_from(k, net->outputs));
        vd_store(net->exponentials + k, e);
        sum = k ? vd_add(sum, e) : e;
    }
    return vd_total(sum);
}

/* Shifting by o_Y needs no search for the largest output, which is left for when it must be. */
static double many_classes(const network *net, const double *o, size_t y, double *g)
{
    double shift = o[y];
    vd sum = exponentials(net, o, shift);
    if (!(first_lane(sum) < 1e300)) {
        for (size_t k = 0; k < net->outputs; k++)
            shift = o[k] > shift ? o[k] : shift;
        sum = exponentials(net, o, shift);
    }
    if (!g)
        return log_one_plus(first_lane(sum) - 1) + (shift - o[y]);

    const vd unit = vd_div(vd_set(1), sum);
    for (size_t k = 0; k < net->outputs; k += LANES)
        vd_store(g + k, vd_fma(vd_load(net->exponentials + k), unit,
                               vd_sub(vd_set(0), vd_load(net->first_class - y + k))));
    return 0;
}

INLINE double output_loss(const network *net, const double *o, double y, double *g)
{
    if (net->outputs > 1)
        return many_classes(net, o, (size_t)y, g);
    if (net->classes)
        return two_classes(*o, y, g);
    if (g)
        *g = *o - y;
    return (y - *o) * (y - *o) / 2;
}

/* Only erf sets the slopes; the others' follow from what they put out. */
static inline void activate(activation_kind kind, const double *p, double *a, double *slopes,
                            size_t count)
{
    for (size_t j = 0; j < count; j += LANES) {
        vd value = vd_load(p + j), slope;
        if (kind == ACTIVATION_ERF) {
            value = vd_erf(value, &slope);
            vd_store(slopes + j, slope);
        } else {
            value = kind == ACTIVATION_TANH ? vd_tanh(value) : vd_max(vd_set(0), value);
        }
        vd_store(a + j, value);
    }
}

/* Where a layer's weights and biases are counted from. */
INLINE const double *parameters_of(const network *net, const layer *l, const double *v)
{
    return l > net->layers + net->trained_depth ? net->mean_layer : v;
}

/* p = A a + c */
INLINE void apply_weights(const network *net, const layer *l, const double *v, const double *a,
                          double *p)
{
    multiply(&(product){net->count, l->units, l->inputs, a, l[-1].lanes, 1, v + l->weights_at,
                        .b_column = l->inputs, .c = p, .c_row = l->lanes,
                        .is_single = net->is_single, .loop = net->loop});
    for (size_t i = 0; i < net->count; i++, p += l->lanes)
        for (size_t k = 0; k < l->units; k += LANES)
            vd_store(p + k,
                     vd_fma(vd_load(v + l->biases_at + k), mask_from(k, l->units), vd_load(p + k)));
}

/* Sets the activations, and returns the outputs. A nudge is added to each p on the way up. */
INLINE const double *forward(const network *net, const double *p, const double *v,
                             const double *nudge)
{
    for (const layer *l = net->layers;; l++) {
        double *a = net->activations + l->block_at;
        if (nudge) {
            add_rows(a, p, 1, nudge + l->block_at, net->count * l->lanes);
            p = a;
        }
        if (l == net->layers + net->depth)
            return p;
        activate(net->activation, p, a, net->slopes + l->block_at, net->count * l->lanes);
        apply_weights(net, l + 1, parameters_of(net, l + 1, v), a,
                      net->activations + l[1].block_at);
        p = net->activations + l[1].block_at;
    }
}

static const double *network_losses(const network *net, const double *p, const double *v,
                                    const double *nudge, double *losses)
{
    const double *outputs = forward(net, p, v, nudge);
    for (size_t i = 0; i < net->count; i++)
        losses[i] = output_loss(net, outputs + i * in_lanes(net->outputs), net->y[i], NULL);
    return outputs;
}

/* From numbers at a layer's units to those below: through its weights, and the slope of act. */
static inline void send_back(const network *net, const layer *l, const double *v,
                             const double *above, double *below)
{
    const double *a = net->activations + l[-1].block_at;
    multiply(&(product){net->count, l->inputs, l->units, above, l->lanes, 1,
                        parameters_of(net, l, v) + l->weights_at, l->inputs, .c = below,
                        .c_row = l[-1].lanes, .is_single = net->is_single, .loop = net->loop});
    for (size_t j = 0; j < net->count * l[-1].lanes; j += LANES) {
        const vd active = vd_load(a + j), sum = vd_load(below + j);
        vd_store(below + j, net->activation == ACTIVATION_ERF
                                ? vd_mul(sum, vd_load(net->slopes + l[-1].block_at + j))
                            : net->activation == ACTIVATION_TANH
                                ? vd_mul(sum, vd_fnma(active, active, vd_set(1)))
                                : vd_if_positive(active, sum, vd_set(0)));
    }
    if (net->activation != ACTIVATION_RELU)
        clear_padding(below, net->count, l->inputs);
}

static void network_deltas(const network *net, const double *p, const double *v, double *deltas)
{
    const double *outputs = forward(net, p, v, NULL);
    const layer *l = net->layers + net->depth;
    for (size_t i = 0; i < net->count; i++)
        output_loss(net, outputs + i * l->lanes, net->y[i], deltas + l->block_at + i * l->lanes);
    for (; l > net->layers; l--)
        send_back(net, l, v, deltas + l->block_at, deltas + l[-1].block_at);
}

/* In the order of v, so that each part overwrites what the one before has spilt. */
static void network_gradient(const network *net, const double *deltas, double *g_v,
                             product_mode mode, double scale)
{
    for (const layer *l = net->layers + 1; l <= net->layers + net->trained_depth; l++) {
        const double *delta = deltas + l->block_at, *a = net->activations + l[-1].block_at;
        multiply(&(product){l->units, l->inputs, net->count, delta, 1, l->lanes, a, l[-1].lanes,
                            .c = g_v + l->weights_at, .c_row = l->inputs, .mode = mode,
                            .scale = scale, .is_single = net->is_single, .loop = net->loop});
        for (size_t k = 0; k < l->units; k += LANES) {
            vd sum = vd_load(delta + k);
            for (size_t i = 1; i < net->count; i++)
                sum = vd_add(sum, vd_load(delta + i * l->lanes + k));
            double *biases = g_v + l->biases_at + k;
            vd_store(biases,
                     mode == PRODUCT_ADDS ? vd_fma(vd_set(scale), sum, vd_load(biases)) : sum);
        }
    }
}
