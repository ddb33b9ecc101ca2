/* Student's t distribution. */
#pragma once

#define NORMAL_975 1.959963984540054 /* for a 95% interval */

/* The point that t exceeds as rarely as a normal exceeds `z` > 0. NaN below one degree of freedom.
 */
double student_quantile(double z, double freedom);
