/* Student's t distribution. */
#pragma once

#define NORMAL_975 1.959963984540054 /* for a 95% interval */

/* What t exceeds as rarely as a normal exceeds `z` > 0. NaN below 1 degree of freedom. */
double student_quantile(double z, double freedom);
