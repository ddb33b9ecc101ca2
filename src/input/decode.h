/* A file's bytes, in any format that we read, to the numbers that a job asks for. */
#pragma once

#include "config/algebra/matrix.h"
#include "config/cache.h"
#include "config/config.h"
#include "yaml/tree.h"

typedef enum { INPUT_DATA, INPUT_MATRIX, INPUT_VECTOR } input_kind;

typedef struct {
    input_kind kind;
    const node *place; /* in the job */
    const char *name;
    const node *columns, *response, *categorical, *dropped, *missing_values; /* each may be NULL */
    const node *groups;      /* the column that names each row's subject, or NULL */
    const char *encoding;    /* NULL for UTF-8 */
    char delimiter, decimal; /* 0 if the text must tell */
    header_kind header;
    missing_kind missing;
    bool standardize, intercept;
    bool classifies;       /* the response is a class */
    bool declares_classes; /* and the job says so, which bears on how its cells are read */
    const node *test_data; /* or NULL */
    double holdout;        /* a share or a count of the rows, which the seed picks; or 0 */
    bool stratify;
    uint64_t seed;
    size_t length; /* that a vector should have, 0 if unknown; or the empty features to add */
} input_request;

/* From the values of these keys, each of which may be NULL. */
status input_set_notation(input_request *request, const node *encoding, const node *delimiter,
                          const node *decimal);

/* A file's bytes, which decoding may replace, and its path for messages. */
typedef struct {
    buffer content;
    const char *path;
} input_file;

typedef struct reading reading;

/* `files` are the file itself, and then that of test_data if there is one. Close the reading even
 * on failure. */
status input_parse(input_file files[2], const input_request *request, notices *out, reading **r);
void input_close(reading *r);

/* What the defaults of a job depend on. */
typedef struct {
    bool has_images;
    bool has_classes; /* the response is words, or has two values */
} table_facts;

table_facts input_facts(const reading *r);

/* For a holdout, the table as it was read must outlast the reading. The first call gives it away,
 * and the second finds where it is kept now. */
matrix input_share_table(reading *r);
void input_follow_table(reading *r, const problem_cache *shared);

/* `found` gets the numbers, and then the test rows if there are any. A vector comes back as one
 * column. The names live in `pool`. Free the values and recipes of both even on failure. With a
 * holdout it may be called again, for another seed or another split. */
status input_decode(reading *r, const input_request *request, matrix found[2], arena *pool,
                    notices *out);

/* What a job must say about a table, as YAML. Zeroed means empty. */
typedef struct {
    buffer response; /* the column, as a value */
    /* The name of a column that is called like a response, but was not chosen; or empty. */
    char rival[sizeof "outcome"];
    bool response_holds_words, has_images, doubts_header;
    size_t response_values; /* if they are two, or a few whole numbers; else 0 */
    size_t rows;
    buffer lines; /* whole lines for a grid, each after comments on why it is there */
} table_settings;

/* Settles all that input_decode would refuse in the table, as far as keys can. Without a
 * `response`, that is the last column which can serve. The content may be unpacked. Free both
 * buffers even on failure. */
status input_examine(buffer *content, const char *path, const input_request *request,
                     table_settings *out);

/* The path with one part of its file name replaced. False if it has no such part. */
bool idx_sibling(const char *path, const char *part, const char *other_part, file_path *sibling);
