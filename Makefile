# make            the program and the library, in build/
# make deps       installs what is missing for the goals named beside it
# make run        the paper's dimension experiment; JOB=... for another job
# make paper      the paper's four figures
# make beyond     the experiments that go past it
# make repeats    how many repeats FGD needs, and its scaling law
# make literature published results of others
# make reference  the manual's figures and tables, in results/reference
# make validate   simulation against exact theory
# make install    with PREFIX and DESTDIR; also uninstall and dist
# tests/tests.mk has test, test-slurm, bench, fuzz and lint.

VERSION := 0.5.0
ABI := 0

PREFIX ?= /usr/local
# conda's pkg-config would take it for the environment in which to look.
unexport PREFIX
LIBDIR ?= $(PREFIX)/lib
BUILD ?= build
CFLAGS ?= -O2 -g
MPICC ?= mpicc
PKG_CONFIG ?= pkg-config
MPIRUN ?= mpirun $(if $(filter 0,$(shell id -u)),--allow-run-as-root)
JOB ?= jobs/paper/dimension.yaml

# Each asks pkg-config at its first use in a recipe, which is after `deps`, and remembers.
# Debian keeps LAPACKE apart from OpenBLAS; elsewhere OpenBLAS includes it.
packages = openblas yaml-0.1 zlib libutf8proc $(shell $(PKG_CONFIG) --exists lapacke && echo lapacke)
DEP_CFLAGS ?= $(eval DEP_CFLAGS := $(patsubst -I%,-isystem %,\
    $(shell $(PKG_CONFIG) --cflags $(packages))))$(DEP_CFLAGS)
DEP_LIBS ?= $(eval DEP_LIBS := $(shell $(PKG_CONFIG) --libs $(packages)))$(DEP_LIBS)

# These follow CFLAGS, because the same bits from every kernel depend on them.
required := -std=gnu11 -fno-fast-math -ffp-contract=off -fno-math-errno -fPIC -fvisibility=hidden \
    -pthread
preprocess = -D_GNU_SOURCE -Isrc -Iinclude -I$(BUILD) $(CPPFLAGS) $(DEP_CFLAGS)
compiler = $(CC)
compile = $(compiler) $(preprocess) -Wall -Wextra $(CFLAGS) $(required) $(own_flags) -MMD -MP
mpi_compiler = OMPI_CC='$(CC)' MPICH_CC='$(CC)' $(MPICC)
# glibc has iconv. But where GNU libiconv's header comes first, as with conda, it needs its library.
iconv = $(shell $(CC) $(preprocess) -dM -E -include iconv.h -x c /dev/null | \
    grep -q _LIBICONV_VERSION && echo -liconv)
libraries = $(DEP_LIBS) $(iconv) -lm -ldl -pthread $(LDLIBS)

machine := $(shell $(CC) -dumpmachine)
isas := scalar $(if $(findstring x86_64,$(machine)),avx2 avx512) $(if $(findstring aarch64,$(machine)),neon)
flags_neon := -DKERNELS_NEON
flags_avx2 := -DKERNELS_AVX2 -mavx2 -mfma
flags_avx512 := -DKERNELS_AVX512 -mavx512f

# A folder of src/ counts with all that is below it. The kernels are compiled once for each ISA.
files_in = $(sort $(shell find $(1) -name '$(2)'))
folders := $(patsubst src/%/,%,$(wildcard src/*/))
objects = $(patsubst %.c,$(BUILD)/%.o,$(filter-out src/sim/kernels/%,$(call files_in,$(1:%=src/%),*.c)))
kernel_objects := $(isas:%=$(BUILD)/src/sim/kernels/%.o)

# Only the exceptions are listed, so a new folder is built, and counts for `numerics`, by itself.
program_folders := stats journal tables sweep report cli
core_folders := $(filter-out $(program_folders) api packaging python,$(folders))
numerical_folders := $(filter-out base yaml input job,$(core_folders))

core_objects := $(call objects,$(core_folders)) $(kernel_objects)
program_objects := $(core_objects) $(call objects,$(program_folders))
program := $(BUILD)/fgdsweep
library := $(BUILD)/libfgdsweep.so

.PHONY: all deps check-deps run paper beyond repeats literature reference validate install uninstall dist clean FORCE
.DELETE_ON_ERROR:

all: $(program) $(library)

deps:
	@src/packaging/deps.sh install $(MAKECMDGOALS)

check-deps: $(filter deps,$(MAKECMDGOALS))
	@MPICC='$(MPICC)' PKG_CONFIG='$(PKG_CONFIG)' \
	    src/packaging/deps.sh check $(if $(filter file,$(origin DEP_LIBS)),pkg-config)

# A file that is rewritten only when its text changes.
update = mkdir -p $(@D) && printf '%s\n' $(1) >$@.new && \
    { cmp -s $@.new $@ && rm $@.new || mv $@.new $@; }

commit = $(or $(shell test -e .git && git describe --always --dirty 2>/dev/null),\
    $(shell cat .commit 2>/dev/null),unknown)
# Stored steps and predictions are kept under it, so no change of an algorithm can forget them.
numerics = $(shell cat $(call files_in,$(numerical_folders:%=src/%),*.[ch]) | cksum)
hash := \#

$(BUILD)/build_info.h: FORCE
	@$(call update,'$(hash)define BUILD_VERSION "$(VERSION)"' '$(hash)define BUILD_COMMIT "$(commit)"' \
	    '$(hash)define BUILD_NUMERICS "$(numerics)"')

as_numbers = od -An -v -tu1 $(1) | sed 's/[0-9][0-9]*/&,/g'

$(BUILD)/%.inc: src/report/%
	@mkdir -p $(@D)
	$(call say,EMBED $<)$(call as_numbers,$<) >$@

# The program holds the plug-ins' header and the shipped plug-ins, so it needs no other file.
$(BUILD)/shipped.inc: include/fgdsweep_method.h $(wildcard jobs/*/*.c)
	@mkdir -p $(@D)
	$(call say,EMBED $@)for file in $^; do echo "{\"$$file\", (const unsigned char[]){" && \
	    $(call as_numbers,$$file) && echo '0}},' || exit; done >$@

$(BUILD)/src/job/plugins/shipped.o: $(BUILD)/shipped.inc
$(BUILD)/src/base/version.o: $(BUILD)/build_info.h
$(BUILD)/src/report/html.o: $(BUILD)/page.css.inc $(BUILD)/page.js.inc
$(BUILD)/src/sweep/comm.o $(BUILD)/src/sweep/messages.o: compiler = $(mpi_compiler)
$(BUILD)/src/sweep/%.o: own_flags = -fopenmp
$(BUILD)/src/tables/write.o $(BUILD)/src/tables/spread.o $(BUILD)/src/cli/folders/theta.o: \
    own_flags = -fopenmp

# -O2 leaves its many short loops over nodes and entries scalar.
$(BUILD)/src/theory/linear/solver/%.o $(BUILD)/src/theory/limit/flow.o: own_flags = -ftree-vectorize -funroll-loops

$(BUILD)/%.o: %.c Makefile | check-deps
	@mkdir -p $(@D)
	$(call say,CC $<)$(compile) -c $< -o $@

$(kernel_objects): $(BUILD)/src/sim/kernels/%.o: src/sim/kernels/table.c Makefile | check-deps
	@mkdir -p $(@D)
	$(call say,CC $< for $*)$(compile) $(flags_$*) -c $< -o $@

$(program): $(program_objects)
	$(call say,LD $@)$(mpi_compiler) $(CFLAGS) $(LDFLAGS) -fopenmp $^ $(libraries) -o $@

$(library): $(core_objects) $(call objects,api)
	$(call say,LD $@)$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,libfgdsweep.so.$(ABI) \
	    $^ $(libraries) -o $@
	@ln -sf libfgdsweep.so $@.$(ABI)

# V=1 shows the commands in full.
say = $(if $(V),,@echo '$(1)';)

# One unbound rank fills the machine with threads, however many cores it has.
sweep = $(MPIRUN) -np 1 --bind-to none $(program) run

run: $(program)
	$(sweep) $(JOB)

figures := dimension rank repeats trajectory repeats-stable

paper: $(program)
	@for name in $(figures); do $(program) run jobs/paper/$$name.yaml && echo || exit; done

literature: plugins = --plugin active --plugin noise_meter
beyond literature repeats: $(program)
	@for job in jobs/$@/*.yaml; do $(program) run $$job $(plugins) && echo || exit; done

shown := $(figures:%=jobs/paper/%.yaml) $(wildcard jobs/beyond/*.yaml jobs/repeats/*.yaml) \
    jobs/effective-rank.yaml jobs/large.yaml \
    $(addprefix jobs/models/,digits.yaml tangents.yaml fashion.yaml)

reference: $(program)
	@mkdir -p results/reference && for job in $(shown); do name=$$(basename $$job .yaml); \
	    $(program) run $$job --quiet && cp results/$$name/figures/$$name.svg results/reference/ && \
	    cp results/$$name/summary.csv results/reference/$$name.csv || exit; done

validate: $(program)
	$(program) run jobs/validation.yaml --quiet
	$(program) validate results/validation

include src/packaging/install.mk
include tests/tests.mk

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/src $(BUILD)/tests -name '*.d' 2>/dev/null)
