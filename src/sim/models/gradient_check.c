#include "sim/models/gradient_check.h"

#include "sim/models/batch.h"

enum { SAMPLES = 24, MOST_COORDINATES = 200 };
#define TOLERANCE 1e-4 /* of the derivative */
#define ROUNDING 1e-13 /* of the loss */

typedef struct {
    model_batch batch;
    double loss;
} trial;

/* At a kink, anything between the two one-sided differences is right. */
static status check_coordinate(trial *t, const char *array, size_t index, double *value,
                               double claimed)
{
    model_batch *b = &t->batch;
    const double here = *value, h = 1e-6 * fmax(fabs(here), 1);
    *value = here + h;
    const double right = (model_batch_loss(b, b->p, b->v, NULL) - t->loss) / h;
    *value = here - h;
    const double left = (t->loss - model_batch_loss(b, b->p, b->v, NULL)) / h;
    *value = here;

    const double slack =
        TOLERANCE * fmax(fabs(left), fabs(right)) + ROUNDING * fmax(fabs(t->loss), 1) / h;
    if (!isfinite(left + right) ||
        (claimed >= fmin(left, right) - slack && claimed <= fmax(left, right) + slack))
        return STATUS_OK;
    const plugged_code *code = &b->model.plugged->code;
    return REJECT("%s: the gradient of %s is wrong. At %s[%zu] = %.6g and y = %.6g it gives "
                  "g_%s[%zu] = %.6g, but the loss changes at the rate %.6g",
                  code->path, code->name, array, index, here, *b->y, array, index, claimed,
                  (left + right) / 2);
}

/* Of a long array, each sample looks at other coordinates. */
static status check_array(trial *t, uint32_t sample, const char *name, double *values,
                          const double *gradient, size_t count)
{
    const size_t stride = 1 + count / MOST_COORDINATES;
    for (size_t i = sample % stride; i < count; i += stride)
        TRY(check_coordinate(t, name, i, &values[i], gradient[i]));
    return STATUS_OK;
}

/* Near the start and far from it, so that every branch of a loss is met. */
static status check_samples(trial *t, simulation *sim)
{
    model_batch *b = &t->batch;
    TRY(model_batch_open(b, sim, 1));
    simulation_start(sim, FIRST_PILOT);
    for (uint32_t sample = 0; sample < SAMPLES; sample++) {
        const stream_name noise = {0, PURPOSE_MODEL_START, 0, sample};
        const double spread = pow(10, sample % 4 - 2.0);
        sim->sample = sample + 1;
        model_batch_take(b, sim);
        model_batch_place(b, sim->part[PART_ITERATE]);
        for (size_t i = 0; i < b->width + b->extra; i++)
            *(i < b->width ? &b->p[i] : &b->v[i - b->width]) += spread * random_normal(noise, i);
        if (b->width == 1 && sample % 8 > 3) /* near the response, however large that is */
            *b->p += *b->y;

        t->loss = model_batch_loss(b, b->p, b->v, NULL);
        model_batch_differentiate(b);
        TRY(check_array(t, sample, "p", b->p, b->deltas, b->width));
        TRY(check_array(t, sample, "v", b->v, b->g_v, b->extra));
    }
    return STATUS_OK;
}

status check_gradient(problem_cache *shared, const config *c)
{
    config single = *c;
    single.batch = 1;
    single.epoch_order = ORDER_SAME;
    const kernel_table *kernels;
    TRY(kernels_select("auto", &kernels));

    trial t = {0};
    simulation *sim = NULL;
    status result = simulation_create(&sim, shared, &single, kernels);
    if (result == STATUS_OK)
        result = check_samples(&t, sim);
    model_batch_close(&t.batch);
    simulation_destroy(sim);
    return result;
}
