#include "tuning/lattice.h"

enum { WIDEST = 330 * OCTAVE };

double lattice_value(int place)
{
    return round_to_digits(exp2((double)MAX(-WIDEST, MIN(place, WIDEST)) / OCTAVE), 3);
}

int lattice_place(double value)
{
    return (int)fmax(-WIDEST, fmin(round(OCTAVE * log2(value)), WIDEST));
}

void lattice_set(const config *question, lattice_point at, config *c)
{
    if (isnan(question->step_offset))
        c->step_offset =
            has_free_offset(question) && at.offset ? lattice_value(at.offset - OCTAVE) : 0;
    if (isnan(question->step_scale))
        c->step_scale =
            lattice_value(at.first + lattice_place(pow(1 + c->step_offset, c->step_power)));
}
