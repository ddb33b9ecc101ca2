/* FGD itself, as the shortest place to start from. */
#include <fgdsweep_method.h>

static void update(const fgdsweep_step *s)
{
    double *xi = s->state;
    s->normals(s, xi, s->d);
    const double size = s->alpha * s->derivative(s, s->theta, xi);
    for (size_t j = 0; j < s->d; j++)
        s->theta[j] -= size * xi[j];
}

FGDSWEEP_METHODS({"forward", update, .state_vectors = 1, .runs_on_models = 1});
