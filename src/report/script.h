/* A figure as a gnuplot script and its data, which make NAME.svg and NAME.pdf. */
#pragma once

#include "report/figure.h"

void script_put_data(buffer *out, const figure *f);
void script_put_commands(buffer *out, const figure *f, const char *name);
