/* Numbers from delimited text as R, pandas, NumPy and spreadsheets save it. */
#pragma once

#include "model/matrix.h"
#include "yaml/tree.h"

typedef enum { INPUT_DATA, INPUT_MATRIX, INPUT_VECTOR } input_kind;

typedef struct {
    input_kind kind;
    const node *place; /* in the job */
    const char *name;
    const node *columns; /* data_columns, or NULL */
    bool standardize;
    size_t length; /* that a vector should have; 0 if unknown */
} input_request;

/* A vector comes back as one column. Appends a line to `notes`. Free m->values even on failure. */
status delimited_read(buffer *content, const char *path, const input_request *request, matrix *m,
                      buffer *notes);
