#include "theory/prediction.h"

const char *const theory_kind_names[] = {"", "exact", "approximate", "limit", NULL};

const char *const theory_notes[] = {
    "",
    "heavy tails",
    "approximate: for this U it may be several times too large",
    "approximate: outlying rows may make the true mean far larger",
    "in doubt: chance or a few inputs matter more than the limit allows for",
    "no prediction: the first steps are too large to integrate accurately",
    "no prediction: rare large inputs blow up the mean",
    "no prediction: the data is too large",
    "no prediction: the limit needs more inputs for a model of this width",
    "no prediction: the limit blows up, vanishes or is too rough to integrate",
    "no prediction: it needs more memory than the run had",
    "no prediction: it needs more time than the run had",
    NULL};

_Static_assert(sizeof(prediction) - offsetof(prediction, mean) ==
                   (PREDICTION_NUMBERS - 2) * sizeof(double),
               "the kind, the note, and then doubles alone");

void prediction_pack(const prediction *p, double out[PREDICTION_NUMBERS])
{
    out[0] = p->kind;
    out[1] = p->note;
    memcpy(out + 2, (const char *)p + offsetof(prediction, mean),
           sizeof *p - offsetof(prediction, mean));
}

prediction prediction_unpack(const double in[PREDICTION_NUMBERS])
{
    prediction p = {.kind = (theory_kind)in[0], .note = (theory_note)in[1]};
    memcpy((char *)&p + offsetof(prediction, mean), in + 2, sizeof p - offsetof(prediction, mean));
    return p;
}

prediction no_prediction(void)
{
    return prediction_unpack((double[PREDICTION_NUMBERS]){[2 ... PREDICTION_NUMBERS - 1] = NAN});
}

double replicates_to_measure(double mean, double sd)
{
    const double ratio = 4 * sd / mean;
    return isfinite(ratio * ratio) ? ceil(ratio * ratio) : NAN;
}
