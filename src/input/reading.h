/* What the readers of all formats share. */
#pragma once

#include "config/split.h"
#include "input/decode.h"

#define LARGEST_CELL 1e50
enum { MOST_CLASSES = 1000 };
enum { MOST_CODED_CLASSES = 30 }; /* whole numbers in a response that may be classes */

/* A header has a name for each column. */
typedef struct {
    size_t width;
    const char **names;
    const char **second_names; /* of a line of units or subtitles; either may be NULL */
} column_titles;

/* Why a column cannot be read as it is. The first few are settled by leaving it out. */
typedef enum {
    FAULT_NONE,
    FAULT_INDEX,
    FAULT_NAMES,
    FAULT_DATES,
    FAULT_NOT_REAL, /* a field of a record array */
    FAULT_THOUSANDS,
    FAULT_MOSTLY_EMPTY,
    FAULT_COSTS_ROWS, /* its missing cells, with those of others, would take most rows */
    FAULT_COSTS_CLASS,
    FAULT_MIXED, /* a few values, of which only some are numbers: make it categorical */
    FAULT_STRAY, /* a few odd spellings among numbers: count them as missing */
} column_fault;

/* A missing cell. */
typedef struct {
    size_t row, column;
} gap;

/* What becomes of a column of the file. */
typedef struct {
    column_fault fault;
    size_t missing; /* cells, once they have been counted */
    bool dropped, categorical;
    bool holds_words; /* its values are then positions in `words` */
    bool is_one_word;
    bool may_be_classes;   /* as a response it would hold words, whatever its fault as an input */
    bool is_spelled_apart; /* as "4.1" and "4.10" are, though they are one number */
    size_t whole_values;   /* how many it has, if they are two, or a few whole ones; else 0 */
    hash_index spelling_by_value;
    LIST(const char *) words;
    hash_index by_word;
} column_plan;

struct reading {
    const char *path;
    const input_request *request;
    arena pool;
    column_titles titles;
    column_plan *plans; /* by column of the file; NULL until plan_columns */
    bool is_sparse, counts_from_zero, has_images;
    bool has_label; /* as a last column, which only `response` can choose */
    bool doubts_header;
    LIST(size_t) columns; /* that are kept, from 0; the response is last */
    LIST(double) values;
    size_t incomplete_rows;
    LIST(double) lost_classes; /* the responses of those rows, while they are few */
    size_t group_column;       /* if the request has groups */
    LIST(uint64_t) group_of_row;
    buffer *warnings;
    matrix table;                   /* `values`, once all are read */
    size_t test_rows;               /* which decide nothing about the coding */
    bool *is_test;                  /* by row */
    const struct reading *training; /* in a reading of test_data, whose columns it follows */

    /* What a census finds. Arrays and LIBSVM files count their rows and gaps as they are read. */
    bool only_examines; /* it stops at that, and keeps no values */
    size_t rows;
    hash_index last_values;    /* of the column that is likely the response, while they are few */
    LIST(uint64_t) last_cells; /* a hash of that column's cell in each row; 0 if it is missing */
    bool has_subjects;         /* it has found a group_column */
    LIST(gap) gaps;
    LIST(const char *) spellings; /* of the missing and the stray cells */

    buffer remarks; /* on what was decided and skipped, each starting with "; " */
};

/* Each fills `titles`, `columns` and `values`. */
status read_delimited(reading *r, const buffer *text);
status read_libsvm(reading *r, const buffer *text);
status read_npy(reading *r, const buffer *content);
status read_idx(reading *r, const buffer *content);
status read_arff(reading *r, const buffer *text);

bool looks_like_arff(const char *text);
bool looks_like_idx(const buffer *content);
bool looks_like_libsvm(const char *text);
bool looks_like_npy(const buffer *content);

/* Unpacks gzip, and refuses by name the formats that we do not read. */
status unpack(reading *r, buffer *content);

/* columns.c: reads drop_columns and categorical, in which numbers go up to `end`. */
status plan_columns(reading *r, size_t end);
/* By its name if that is wanted and is its own, else by its number. */
void put_column_as_yaml(buffer *out, const reading *r, size_t column, bool by_name);
/* Whether the job's missing_values, or else the usual spellings, make it a missing value. */
bool is_missing(const reading *r, csv_field field, bool among_words);
/* For people, by its name or else its number. */
const char *column_name(reading *r, size_t column);
/* Those of data_columns, or else all from `first` to `end`; then the response. */
status choose_columns(reading *r, size_t first, size_t end);
/* For a file of unnamed features and a label: its titles and room for a row; then its columns. */
status name_features_and_label(reading *r, size_t features, double **cells);
status choose_features(reading *r, size_t rows);
/* Room for one more row at the end of `values`; it counts once `values.count` is raised. */
status reserve_row(reading *r, double **row);
/* Takes the chosen cells of a whole row, in which NaN is a missing value. `unit` is "row" or
 * "line". */
status take_row(reading *r, const double *cells, const char *unit, size_t number);
/* Its position among the words of its column, which it may join. */
status number_word(reading *r, column_plan *plan, csv_field word, double *position);
bool is_kept(const reading *r, size_t column);
/* Counts a row that `missing: drop` leaves out. Its response is NaN if that is missing too. */
status drop_row(reading *r, double response);
/* As in "; skipped 2 blank lines"; nothing for none. */
void remark_skipped(reading *r, size_t count, const char *thing);

/* dummies.c: a recipe that replaces the columns of words and the categorical ones, and has room for
 * an intercept. `m` gets the shape and the names of what it makes. */
status code_dummies(reading *r, matrix *m, table_recipe **recipe, arena *pool);

/* census.c: whether so many different words, in so many cells, are too many to be levels. */
bool are_names(size_t different, size_t cells);
/* Of a column that is left out. If its names recur, they tell which rows belong together. */
void note_subjects(reading *r, size_t column, size_t different, size_t cells);

/* bundles.c: marks the rows of `table` that no split may part. */
status find_bundles(reading *r);

/* classes.c: sets the guess and is_sorted, and warns of what spoils a test. */
status survey_classes(reading *r, matrix found[2]);

/* test_rows.c: chooses the columns of test_data that match those of the training file. */
status follow_training_columns(reading *test);
/* Leaves them at the end of `values`. */
status append_test_rows(reading *r, const reading *test);
/* Sets `is_test`, for those or for the request's holdout. */
status mark_test_rows(reading *r);

/* remedy.c: whether the plans or the gaps show something that keys would settle. */
bool has_faults(const reading *r);
/* Refuses the table with all of that, and the lines to paste. `first` is a fault that was met on
 * some line, or "". */
status reject_with_remedy(reading *r, const char *first);
status write_settings(reading *r, table_settings *out);
