/* A file's bytes, in any format that we read, to the numbers that a job asks for. */
#pragma once

#include "base/notices.h"
#include "model/algebra/matrix.h"
#include "model/config.h"
#include "yaml/tree.h"

typedef enum { INPUT_DATA, INPUT_MATRIX, INPUT_VECTOR } input_kind;

typedef struct {
    input_kind kind;
    const node *place; /* in the job */
    const char *name;
    const node *columns, *response, *categorical, *dropped, *missing_values; /* each may be NULL */
    header_kind header;
    missing_kind missing;
    bool standardize, intercept;
    size_t length; /* that a vector should have, 0 if unknown; or the empty features to add */
} input_request;

/* A vector comes back as one column. The names live in `pool`. Free m->values even on failure. */
status input_decode(buffer *content, const char *path, const input_request *request, matrix *m,
                    arena *pool, notices *out);

/* What a job must say about a table, as YAML. Zeroed means empty. */
typedef struct {
    buffer response; /* the column, as a value */
    buffer lines;    /* whole lines for a grid, each after comments on why it is there */
} table_settings;

/* Settles all that input_decode would refuse in the table, as far as keys can. Without a
 * `response`, that is the last column which can serve. Free both buffers even on failure. */
status input_examine(buffer *content, const char *path, const node *response, table_settings *out);
