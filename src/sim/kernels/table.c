/* Compiled once for each instruction set; the Makefile supplies the flags and the table's name. */
#include "sim/kernels/cohort.h"
#include "sim/kernels/forms.h"
#include "sim/kernels/network.h"
#include "sim/kernels/picks.h"
#include "sim/kernels/reduced.h"
#include "sim/kernels/reduced_extended.h"
#include "sim/kernels/update.h"

#if defined(KERNELS_AVX512)
#define TABLE kernels_avx512
#define IDENTITY .name = "avx512", .slowness = 1
#elif defined(KERNELS_AVX2)
#define TABLE kernels_avx2
#define IDENTITY .name = "avx2", .slowness = 2
#elif defined(KERNELS_NEON)
#define TABLE kernels_neon
#define IDENTITY .name = "neon", .slowness = 4 /* a guess, from its width */
#else
#define TABLE kernels_scalar
#define IDENTITY .name = "scalar", .slowness = 30
#endif

const kernel_table TABLE = {
    IDENTITY,
    .seek = seek,
    .draw = draw,
    .dot = row_dot,
    .combine = combine,
    .add_then_dot = add_then_dot,
    .add_rows = add_rows,
    .draw_tile = draw_tile,
    .scale_rows = scale_rows,
    .normalise_rows = normalise_rows,
    .harmonic_rates = harmonic_rates,
    .prepare = prepare,
    .update_collapsed = update_collapsed,
    .prepare_cohort = prepare_cohort,
    .update_cohort = update_cohort,
    .pick_bits = pick_bits,
    .gather_rows = gather_rows,
    .update_direct = update_direct,
    .add_gradient = add_gradient,
    .short_dot = short_dot,
    .multiply = multiply,
    .scale_row = scale_row,
    .clear_padding = clear_padding,
    .adam_update = adam_update,
    .activate = activate,
    .network_losses = network_losses,
    .network_deltas = network_deltas,
    .network_gradient = network_gradient,
    .send_back = send_back,
    .add_gram = add_gram,
    .quadratic_forms = quadratic_forms,
    .root_rates = root_rates,
    .draw_reduced = draw_reduced,
    .collapse_reduced = collapse_reduced,
    .update_reduced = update_reduced,
    .update_extended = update_extended,
    .ramp_rates = ramp_rates,
    .draw_chi_squares = draw_chi_squares,
};
