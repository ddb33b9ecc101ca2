/* SGD that crawls while the file `hold` exists. So a test can act in the middle of a run on any
 * machine, and then let it finish at once. While the file `freeze` exists, it does not return, and
 * leaves a file frozen-PID to say so. */
#include <fgdsweep_method.h>

#include <stdio.h>
#include <unistd.h>

enum { PAST_THE_TRIAL = 100 }; /* that the program gives each plug-in before a run */

static void freeze(void)
{
    char name[32];
    snprintf(name, sizeof name, "frozen-%d", (int)getpid());
    FILE *sign = fopen(name, "w");
    if (sign)
        fclose(sign);
    while (access("freeze", F_OK) == 0)
        usleep(20000);
}

static void update(const fgdsweep_step *s)
{
    if (s->sample == PAST_THE_TRIAL && access("freeze", F_OK) == 0)
        freeze();
    if (access("hold", F_OK) == 0)
        usleep(20000);
    s->gradient(s, s->theta, s->estimate);
}

FGDSWEEP_METHODS({.name = "held", .update = update, .gives_estimate = 1});
