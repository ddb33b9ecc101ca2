/* The built-in models, as a loss L(p, v, Y) with its gradient. There are K outputs,
 *
 *     o = p   without a hidden layer,      o = A act(p) + c   with one, where v = (A, c),
 *
 * and L is (Y - o)^2 / 2, or log(1 + e^o) - Y o for two classes, or log sum e^(o_k) - o_Y for more.
 *
 * Unlike a plug-in, it does only what is asked: with g_p the gradient, and with NULL the value. All
 * arrays are in whole vectors, and v and g_v have the room of layers.h. */
#pragma once

#include "sim/kernels/elementary.h"
#include "sim/kernels/layers.h"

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

/* Leaves e^(o - shift) in g_output, and returns their sum in every lane. */
INLINE vd exponentials(const network *net, const double *o, double shift)
{
    vd sum = vd_set(0);
    for (size_t k = 0; k < net->outputs; k += LANES) {
        const vd e =
            vd_mul(vd_exp(vd_sub(vd_load(o + k), vd_set(shift))), vd_load(net->output_mask + k));
        vd_store(net->g_output + k, e);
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
        vd_store(g + k, vd_fma(vd_load(net->g_output + k), unit,
                               vd_sub(vd_set(0), vd_load(net->first_class - y + k))));
    return 0;
}

INLINE double output_loss(const network *net, const double *o, double y, double *g)
{
    if (net->outputs > 1)
        return many_classes(net, o, (size_t)y, g);
    if (net->shape.classes)
        return two_classes(*o, y, g);
    if (g)
        *g = *o - y;
    return (y - *o) * (y - *o) / 2;
}

/* The padding of p is zero, and so is that of its activations. */
INLINE void forward(const network *net, const double *p, const double *v)
{
    for (size_t j = 0; j < net->hidden; j += LANES)
        vd_store(net->activations + j, net->activation == ACTIVATION_TANH
                                           ? vd_tanh(vd_load(p + j))
                                           : vd_max(vd_set(0), vd_load(p + j)));
    apply_layer(v, net->outputs, net->hidden, net->activations, net->output);

    const double *c = v + net->outputs * net->hidden;
    for (size_t k = 0; k < net->outputs; k += LANES)
        vd_store(net->output + k,
                 vd_fma(vd_load(c + k), vd_load(net->output_mask + k), vd_load(net->output + k)));
}

/* The last vector of the hidden units goes first: what it spills into the next row of g_A is then
 * overwritten. The padding of g_p is left unmasked, since only zeros ever multiply it. */
INLINE void backward(const network *net, const double *v, double *g_p, double *g_v)
{
    const size_t hidden = net->hidden;
    for (size_t j = in_lanes(hidden); j;) {
        j -= LANES;
        const vd a = vd_load(net->activations + j);
        vd sum = vd_set(0);
        for (size_t k = 0; k < net->outputs; k++) {
            const vd g = vd_set(net->g_output[k]);
            sum = vd_fma(g, vd_load(v + k * hidden + j), sum);
            vd_store(g_v + k * hidden + j, vd_mul(g, a));
        }
        vd_store(g_p + j, net->activation == ACTIVATION_TANH ? vd_mul(sum, vd_fnma(a, a, vd_set(1)))
                                                             : vd_if_positive(a, sum, vd_set(0)));
    }
    for (size_t k = 0; k < net->outputs; k += LANES)
        vd_store(g_v + net->outputs * hidden + k, vd_load(net->g_output + k));
}

static double network_loss(const fgdsweep_shape *m, const double *p, const double *v, double y,
                           double *g_p, double *g_v)
{
    const network *net = (const network *)m;
    if (!net->hidden)
        return output_loss(net, p, y, g_p);

    forward(net, p, v);
    const double value = output_loss(net, net->output, y, g_p ? net->g_output : NULL);
    if (g_p)
        backward(net, v, g_p, g_v);
    return value;
}
