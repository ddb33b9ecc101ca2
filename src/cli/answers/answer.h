/* What all answers share: the rows that were asked about, and the table that is printed. */
#pragma once

#include "cli/command.h"
#include "cli/output/listing.h"
#include "cli/output/markup.h"
#include "report/contrast.h"
#include "report/quantity.h"

typedef struct answer {
    const options *options;
    format_kind format;
    metric metric;
    table table, by_value; /* the second is for compare: see pairing.h */
    bool has_checkpoints;  /* the table is curves.csv */
    bool is_unfinished;
    row_list rows; /* that meet --where */
    raw_values raw;
    arena pool;
    listing cells;      /* marked up */
    LIST(bool) is_text; /* by column */
    buffer cell;
    size_t with_diverged, dominated; /* rows of the answer */
} answer;

static inline bool answer_is_for_a_paper(const answer *a)
{
    return a->format == FORMAT_MARKDOWN || a->format == FORMAT_LATEX;
}

/* Opens the folder, lets `fill` put the cells, and prints them. */
status answer_with(const options *o, status (*fill)(answer *a));

/* A flag's value, as a place for errors and expressions. */
status answer_node(answer *a, flag_id flag, const node **place);

/* Those that the flag lists. A metric's bare name stands for its mean. */
status answer_named_columns(answer *a, flag_id flag, column_set *columns);

/* These put a cell. The first row holds the titles. */
void answer_text(answer *a, const char *text);
void answer_number(answer *a, double value, double se, bool shows_se);
void answer_count(answer *a, double value);
void answer_copy(answer *a, size_t row, size_t column);
/* The same, but a mean shows its standard error unless `columns` has that too. */
void answer_cell(answer *a, size_t row, size_t column, const column_set *columns);
/* A ratio and the ends of its interval, as in 1.70 [1.62, 1.78]. */
void answer_interval(answer *a, const double ends[3], double relative_se);
/* The `se` of answer_number that rounds a value as that does. */
double ratio_rounding(double ratio, double value, double relative_se);
/* Titles for the columns and then the `own` ones, ended by NULL. A let with the name of one of
 * those gets let_ before it. */
void answer_titles(answer *a, const column_set *columns, const char *const *own);
/* For a paper the titles name the metric. Elsewhere a last column does, which this fills. */
void answer_metric(answer *a);

/* These cells are shown only in CSV, or where they matter. */
void answer_diverged(answer *a, double replicates);
void answer_observations(answer *a, const contrast *c);
/* What an observation is, in the plural. */
const char *answer_unit(const answer *a);
