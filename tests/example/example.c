/* Simulates one configuration with libfgdsweep, and prints its mean error beside the exact one.
 *
 *   cc example.c $(pkg-config --cflags --libs fgdsweep) */
#include <fgdsweep.h>

#include <stdio.h>

enum { REPLICATES = 10 };

int main(void)
{
    fgdsweep_config *config;
    fgdsweep_metrics replicates[REPLICATES];
    fgdsweep_prediction exact;
    if (fgdsweep_create("{method: fgd, d: 30, repeats: d, n: 1e4}", &config) ||
        fgdsweep_simulate(config, 0, REPLICATES, NULL, 1, replicates) ||
        fgdsweep_predict(config, NULL, 1, &exact)) {
        fprintf(stderr, "example: %s\n", fgdsweep_error());
        fgdsweep_destroy(config);
        return 1;
    }
    fgdsweep_destroy(config);

    double sum = 0;
    for (int r = 0; r < REPLICATES; r++)
        sum += replicates[r].mse;
    return printf("simulated %.17g, exact %.17g\n", sum / REPLICATES, exact.mse) < 0;
}
