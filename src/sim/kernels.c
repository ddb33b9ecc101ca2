#include "sim/kernels.h"

extern const kernel_table kernels_scalar, kernels_avx2, kernels_avx512, kernels_neon;

enum { ISA_AUTO, ISA_SCALAR, ISA_AVX2, ISA_AVX512, ISA_NEON };
const char *const isa_names[] = {"auto", "scalar", "avx2", "avx512", "neon", NULL};

static const kernel_table *usable(int isa)
{
#ifdef __x86_64__
    if (isa == ISA_AVX512 && __builtin_cpu_supports("avx512f"))
        return &kernels_avx512;
    if (isa == ISA_AVX2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &kernels_avx2;
#endif
#ifdef __aarch64__
    if (isa == ISA_NEON)
        return &kernels_neon;
#endif
    return isa == ISA_SCALAR ? &kernels_scalar : NULL;
}

status kernels_select(const char *isa, const kernel_table **table)
{
    const int wanted = word_position(isa, isa_names);
    if (wanted < 0)
        return REJECT("--isa is auto, scalar, avx2, avx512 or neon, not '%s'%s", isa,
                      suggest_among(isa, isa_names).text);
    *table = usable(wanted);
    for (int best = ISA_NEON; wanted == ISA_AUTO && !*table; best--)
        *table = usable(best);
    return *table ? STATUS_OK : REJECT("this CPU cannot run --isa %s; leave it at auto", isa);
}
