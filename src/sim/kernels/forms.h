/* The two sums over a data file's rows y that the theory spends its time in:
 *
 *     out += sum_k weight_k y_k y_k'        and        form_k = y_k' U y_k,
 *
 * on upper triangles. At these widths dgemm spends as long on packing as on arithmetic. Both the
 * stride and the count of rows are multiples of LANES. */
#pragma once

#include "sim/kernels/vector.h"

enum { AT_ONCE = FEW_REGISTERS ? 4 : 8 }; /* independent sums, to hide their latency */

#define EACH_AT_ONCE(i) _Pragma("GCC unroll 8") for (size_t i = 0; (i) < AT_ONCE; (i)++)

/* Several vectors of columns share each number that is loaded, as far as there are registers. */
enum { MOST_COLUMNS = FEW_REGISTERS ? 1 : 3, WIDE_TILE = MOST_COLUMNS * LANES };
#define EACH_COLUMN(c) _Pragma("GCC unroll 3") for (size_t c = 0; (c) < columns; (c)++)

INLINE void add_gram_tile(const double *rows, size_t count, size_t stride, const double *weights,
                          size_t top, size_t column, size_t columns, double *out)
{
    vd sum[AT_ONCE][MOST_COLUMNS], weighted[MOST_COLUMNS];
    out += top * stride + column;
    EACH_AT_ONCE (i)
        EACH_COLUMN (c)
            sum[i][c] = vd_load(out + i * stride + c * LANES);
    for (size_t k = 0; k < count; k++, rows += stride) {
        EACH_COLUMN (c)
            weighted[c] = vd_mul(vd_set(weights[k]), vd_load(rows + column + c * LANES));
        EACH_AT_ONCE (i)
            EACH_COLUMN (c)
                sum[i][c] = vd_fma(vd_set(rows[top + i]), weighted[c], sum[i][c]);
    }
    EACH_AT_ONCE (i)
        EACH_COLUMN (c)
            vd_store(out + i * stride + c * LANES, sum[i][c]);
}

static void add_gram(const double *rows, size_t count, size_t stride, const double *weights,
                     double *out)
{
    for (size_t top = 0; top < stride; top += AT_ONCE) {
        size_t column = top / LANES * LANES;
        for (; column + WIDE_TILE <= stride; column += WIDE_TILE)
            add_gram_tile(rows, count, stride, weights, top, column, MOST_COLUMNS, out);
        for (; column < stride; column += LANES)
            add_gram_tile(rows, count, stride, weights, top, column, 1, out);
    }
}

/* U is zero below its diagonal, so running past that changes no sum. */
INLINE void add_forms_tile(const double *y, size_t stride, const double *upper, size_t column,
                           size_t columns, double (*parts)[LANES])
{
    vd sum[AT_ONCE][MOST_COLUMNS], u[MOST_COLUMNS];
    EACH_AT_ONCE (k)
        EACH_COLUMN (c)
            sum[k][c] = vd_set(0);
    for (size_t i = 0; i < column + columns * LANES; i++) {
        EACH_COLUMN (c)
            u[c] = vd_load(upper + i * stride + column + c * LANES);
        EACH_AT_ONCE (k)
            EACH_COLUMN (c)
                sum[k][c] = vd_fma(vd_set(y[k * stride + i]), u[c], sum[k][c]);
    }
    EACH_AT_ONCE (k)
        EACH_COLUMN (c)
            vd_store(parts[k], vd_fma(sum[k][c], vd_load(y + k * stride + column + c * LANES),
                                      vd_load(parts[k])));
}

static void quadratic_forms(const double *rows, size_t count, size_t stride, const double *upper,
                            double *forms)
{

    for (size_t first = 0; first < count; first += LANES) {
        alignas(64) double parts[LANES][LANES] = {{0}};
        for (size_t top = 0; top < LANES; top += AT_ONCE) {
            const double *y = rows + (first + top) * stride;
            size_t column = 0;
            for (; column < stride % WIDE_TILE; column += LANES)
                add_forms_tile(y, stride, upper, column, 1, parts + top);
            for (; column < stride; column += WIDE_TILE)
                add_forms_tile(y, stride, upper, column, MOST_COLUMNS, parts + top);
        }
        vd_store(forms + first, vd_totals(parts[0]));
    }
}
