/* A matrix, as read from a file. */
#pragma once

#include "base/base.h"

/* The test error and loss of predicting the training rows' mean or class shares, whatever the
 * input. */
typedef struct {
    double error, loss;
} test_guess;

/* Numbers from a user's file, row by row. */
typedef struct {
    size_t rows, columns;
    double *values;
    uint64_t hash;      /* of shape and values, so the file's spelling does not count */
    const char **names; /* of data's columns, for messages on rank 0 */
    bool is_sparse;     /* so that it may lack empty columns at its end */
    bool has_response;  /* as the last column */
    uint32_t classes;   /* if not 0, the response counts so many from 0 */
    test_guess guess;   /* of test rows */
    bool is_mapped;     /* its values are the node's, and stay until the process ends */
    bool is_sorted;     /* by class, or nearly */
    /* A bundle is rows that no split may part: a group, or copies. If there are any, the values end
     * with a number for each row, the first row of its bundle. */
    bool has_bundles, has_groups;
    /* A part of a split table has this, and values only while it is in use: see config/split.h. */
    struct table_recipe *recipe;
    size_t recipe_bytes;
} matrix;

static inline size_t matrix_numbers(const matrix *m)
{
    return m->rows * (m->columns + m->has_bundles);
}

static inline double *matrix_bundles(const matrix *m)
{
    return m->values + m->rows * m->columns;
}

/* What stands for it between ranks: its recipe if it has one, and else its values. */
static inline void *matrix_content(const matrix *m, size_t *bytes)
{
    *bytes = m->recipe_bytes ? m->recipe_bytes : matrix_numbers(m) * sizeof *m->values;
    return m->recipe_bytes ? (void *)m->recipe : m->values;
}

/* The other way round, for a copy of the structure that came from another rank. */
static inline void matrix_adopt(matrix *m, void *content)
{
    m->recipe = m->recipe_bytes ? content : NULL;
    m->values = m->recipe_bytes ? NULL : content;
}

static inline size_t matrix_inputs(const matrix *m)
{
    return m->columns - m->has_response;
}

static inline uint64_t matrix_hash(const matrix *m)
{
    uint64_t hash = hash_u64(hash_u64(0, m->rows), m->columns);
    /* Copies follow from the values, and groups do not. */
    for (size_t i = 0; i < (m->has_groups ? matrix_numbers(m) : m->rows * m->columns); i++)
        hash = hash_double(hash, m->values[i]);
    hash = m->classes ? hash_u64(hash_text(hash, "classes"), m->classes) : hash;
    return m->has_response ? hash_text(hash, "response") : hash;
}
