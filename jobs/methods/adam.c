/* Adam (Kingma and Ba, ICLR 2015) on forward gradients. */
#include <fgdsweep_method.h>
#include <math.h>

static void update(const fgdsweep_step *s)
{
    const double beta1 = s->parameters[0], beta2 = s->parameters[1], epsilon = s->parameters[2];
    double *xi = s->state, *mean = xi + s->d, *square = mean + s->d, *weights = square + s->d;
    s->normals(s, xi, s->d);
    const double slope = s->derivative(s, s->theta, xi);
    /* 1 - beta^update, which removes the bias of starting from zero. */
    const double of_mean = weights[0] = beta1 * weights[0] + (1 - beta1);
    const double of_square = weights[1] = beta2 * weights[1] + (1 - beta2);
    for (size_t j = 0; j < s->d; j++) {
        const double g = slope * xi[j];
        mean[j] = beta1 * mean[j] + (1 - beta1) * g;
        square[j] = beta2 * square[j] + (1 - beta2) * g * g;
        s->theta[j] -= s->alpha * (mean[j] / of_mean) / (sqrt(square[j] / of_square) + epsilon);
    }
}

FGDSWEEP_METHODS({"adam", update, "forward Adam", .state_vectors = 3, .state_numbers = 2,
                  .parameters = {{"beta1", 0.9}, {"beta2", 0.999}, {"epsilon", 1e-8}},
                  .step_scale = 0.1, .step_power = 0.5, .runs_on_models = 1});
