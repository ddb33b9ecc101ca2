/* Numbers to text and back. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { NUMBER_ROOM = 40 };

/* Returned by value, so that number_shortest(x).text can be an argument of printf. */
typedef struct {
    char text[NUMBER_ROOM];
} number_text;

/* The fewest digits that read back as the same double; "" for NaN, "Inf" for infinity. */
number_text number_shortest(double value);
/* The same in place, and without a NUL; returns the end. */
char *number_write(char out[NUMBER_ROOM], double value);
/* The same through printf, for a finite number that is not whole. */
number_text number_shortest_slowly(double value);
/* For people: whole numbers in full, others to `digits` significant digits; "" for NaN. */
number_text number_brief(double value, int digits);
number_text number_duration(double seconds);
number_text number_bytes(double bytes);

/* A decimal literal with the given decimal mark and nothing around it, correctly rounded. */
bool number_parse(const char *text, size_t length, char decimal_mark, double *value);

double round_to_digits(double value, int digits);
