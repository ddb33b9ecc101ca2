/* spectrum and theta_star_scale stand in a table as text, such as j^-a. Two rows have the same
 * problem if those expressions have the same values. */
#pragma once

#include "report/quantity.h"

/* In a copy of the table, replaces each such expression by a hash of its values. `named` gets the
 * columns of those whose operands the condition names. */
status replace_series_by_values(table *copy, const quantity *condition, column_set *named);
