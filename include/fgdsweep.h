/* libfgdsweep: simulates one configuration of forward gradient descent, and predicts its error,
 * with the same numbers as the fgdsweep program. It needs no MPI.
 *
 * Build with: cc program.c $(pkg-config --cflags --libs fgdsweep)
 *
 * Threads may share a configuration. While any call runs, OpenBLAS is held to one thread. */
#ifndef FGDSWEEP_H
#define FGDSWEEP_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __GNUC__
#define FGDSWEEP_API __attribute__((visibility("default")))
#else
#define FGDSWEEP_API
#endif

/* After any other outcome than FGDSWEEP_OK, fgdsweep_error() says why. */
typedef enum { FGDSWEEP_OK = 0, FGDSWEEP_FAILED = 1, FGDSWEEP_BAD_INPUT = 2 } fgdsweep_status;

typedef struct fgdsweep_config fgdsweep_config;

/* All are NaN for a replicate that diverged; the bias alone if there was no initial error. */
typedef struct {
    double mse, mspe, bias;
} fgdsweep_metrics;

typedef enum {
    FGDSWEEP_NO_THEORY = 0,
    FGDSWEEP_EXACT = 1,
    FGDSWEEP_APPROXIMATE = 2 /* or a limit */
} fgdsweep_theory;

/* NaN marks what theory does not say. */
typedef struct {
    double mse, mse_sd, mspe, bias, bias_sd, mse_bound, mspe_bound;
    fgdsweep_theory theory;
} fgdsweep_prediction;

FGDSWEEP_API const char *fgdsweep_version(void);
/* The calling thread's latest message. */
FGDSWEEP_API const char *fgdsweep_error(void);

/* `yaml` holds one value for each key of a job's grid that it needs, and perhaps `seed`, as in
 * "{method: fgd, d: 30, repeats: d, n: 1e5, seed: 7}". Files are relative to the working
 * directory. On failure *config is NULL. */
FGDSWEEP_API fgdsweep_status fgdsweep_create(const char *yaml, fgdsweep_config **config);
FGDSWEEP_API void fgdsweep_destroy(fgdsweep_config *config);

/* The last step, n * epochs. */
FGDSWEEP_API uint64_t fgdsweep_steps(const fgdsweep_config *config);

/* `steps` rise from 1 to at most the last step; NULL, with a step_count of 1, means the last.
 * Replicates count from 0. out[r * step_count + s] gets replicate first + r at steps[s]. */
FGDSWEEP_API fgdsweep_status fgdsweep_simulate(const fgdsweep_config *config, uint64_t first,
                                               size_t count, const uint64_t *steps,
                                               size_t step_count, fgdsweep_metrics *out);
/* out[s] gets the prediction for steps[s]. */
FGDSWEEP_API fgdsweep_status fgdsweep_predict(const fgdsweep_config *config, const uint64_t *steps,
                                              size_t step_count, fgdsweep_prediction *out);

#ifdef __cplusplus
}
#endif

#endif
