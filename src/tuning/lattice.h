/* The steps alpha_k = scale / (repeats (offset + k)^power) among which a tuner chooses.
 *
 * They have three digits, so that ids do not follow a CPU's rounding. The axes are `first`, the
 * size of the first step, and `offset`, how long that lasts. Those are nearly independent, as the
 * scale and the offset are not. Each counts OCTAVE places to a doubling, and the offset is 0 at
 * place 0. */
#pragma once

#include "config/config.h"

enum { OCTAVE = 16 };

typedef struct {
    int first, offset;
} lattice_point;

/* Why a tuned step may be of little use. */
typedef enum {
    DOUBT_NONE,
    DOUBT_AT_EDGE,
    DOUBT_BARELY_MOVES,
    DOUBT_NOTHING_FREE,
    DOUBT_NONE_STABLE
} step_doubt;

/* Doubles alone, so that it is stored as it is. */
typedef struct {
    double scale, offset; /* the scale is NaN if no step is stable */
    double doubt;
} step_answer;

enum { ANSWER_NUMBERS = sizeof(step_answer) / sizeof(double) };

double lattice_value(int place);
int lattice_place(double value);
/* Gives `c` the point's constants, where the question leaves them free: there it has NaN. */
void lattice_set(const config *question, lattice_point at, config *c);

static inline bool has_free_offset(const config *question)
{
    return isnan(question->step_offset) && question->step_power > 0;
}

static inline bool tunes_both(const config *question)
{
    return isnan(question->step_scale) && has_free_offset(question);
}
