# Whorl's build. Any variable can be set on the command line.
BUILD ?= build
CC = mpicc
ARCH ?= -march=native
CFLAGS ?= -O2 -g1
WARNINGS = -Wall -Wextra -Wno-missing-field-initializers
LIBRARIES = hdf5-openmpi jansson muparser libpng
DEP_CFLAGS ?= $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(LIBRARIES))) \
	-isystem /usr/include/hypre
DEP_LIBS ?= $(shell pkg-config --libs $(LIBRARIES)) -lp4est -lsc -lHYPRE -lxsmm -llapack -lblas
DIALECT = -std=c11 -D_GNU_SOURCE -fopenmp -I. -Isrc -Iinclude $(DEP_CFLAGS)
# VECTOR_BYTES (16, 32 or 64) overrides the width that the target suggests.
WIDTH = $(if $(VECTOR_BYTES),-DVECTOR_BYTES=$(VECTOR_BYTES) -Wno-psabi)
CODE = $(ARCH) $(WIDTH) -ffp-contract=fast -fno-math-errno -fno-trapping-math -fno-tree-slp-vectorize -fPIC -fvisibility=hidden
COMPILE = $(CC) $(DIALECT) $(CODE) $(WARNINGS) $(CFLAGS) -MMD -MP
LINK = $(CC) -fopenmp $(CFLAGS) $(LDFLAGS)
LIBS = $(DEP_LIBS) -lm -ldl -lpthread

# Each layer includes only those before it.
LAYERS ?= src/base kernels src/mesh src/fem src/linear src/flow src/adapt src/measure \
	src/output src/report src/case src/bench src/run
objects = $(patsubst %.c,$(BUILD)/%.o,$(wildcard $(addsuffix /*.c,$(1))))
LIB_OBJECTS = $(call objects,$(LAYERS))
SUPPORT_OBJECTS = $(call objects,tests/support)

C_FILES = $(shell find $(wildcard src kernels include tests bench) -name '*.[ch]')
C_TESTS = $(patsubst %.c,$(BUILD)/%,$(shell find tests -name 'test_*.c'))
PYTHON_TOOLS = $(shell find $(wildcard scripts bench cases) -name '*.py')
# Debian's own Python, which sees the packages that scripts/setup installs.
PYTHON ?= /usr/bin/python3
TESTS ?= tests
WIDTH_TESTS = tests/fem $(addprefix tests/flow/test_,backends.c orders.py models.py)

ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(shell nproc)
endif
MAKEFLAGS += --no-print-directory
.SECONDARY:
.PHONY: all toolchain demo test test-widths test-programs lint lint-style lint-code clean

all: $(BUILD)/whorl

toolchain:
	@command -v $(firstword $(CC)) >/dev/null || \
		{ echo "$(CC) is missing: scripts/setup installs what the build needs." >&2; exit 1; }

$(BUILD)/%.o: %.c | toolchain
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(COMPILE) -c $< -o $@

$(BUILD)/internal.a: $(LIB_OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/whorl: $(call objects,src/cli) $(BUILD)/internal.a
	@echo "LINK $@"
	@$(LINK) $^ $(LIBS) -o $@

$(BUILD)/support.a: $(SUPPORT_OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/tests/%: $(BUILD)/tests/%.o $(BUILD)/support.a $(BUILD)/internal.a
	@$(LINK) $^ $(LIBS) -lcmocka -o $@

# These three build in a second make, which starts once the set-up has installed the tools.
demo:
	@scripts/setup build
	@$(MAKE) all
	$(BUILD)/whorl run cases/cylinder-2d.ini --output $(BUILD)/demo --overwrite

test:
	@scripts/setup build test
	@$(MAKE) test-programs
	@WHORL=$(BUILD)/whorl $(PYTHON) -m pytest -n 2 $(TESTS)

# The kernels and the flows again, at the vector widths of other processors.
test-widths:
	@scripts/setup build test
	@own=$$(echo TARGET_BYTES | $(CC) $(ARCH) -include kernels/lanes.h -E -P - | tail -n 1); \
	for bytes in 16 32 64; do [ $$bytes = $$own ] || \
		$(MAKE) test BUILD=$(BUILD)/width$$bytes VECTOR_BYTES=$$bytes \
			TESTS="$(WIDTH_TESTS)" || exit; \
	done

lint:
	@scripts/setup build test lint
	@$(MAKE) --keep-going --output-sync lint-style lint-code
	@echo "Lint found nothing."

test-programs: all $(C_TESTS)
	@:

lint-style:
	@clang-format --dry-run --Werror $(C_FILES)
	@$(PYTHON) -m flake8 tests $(PYTHON_TOOLS)
	@$(if $(PYTHON_TOOLS),$(PYTHON) -m mypy $(PYTHON_TOOLS),:)

# Headers and templates are checked through the files that include them.
lint-code: $(patsubst %.c,$(BUILD)/lint/%.ok,$(filter %.c,$(C_FILES)))
	@:

$(BUILD)/lint/%.ok: %.c .clang-tidy
	@mkdir -p $(@D)
	@echo "LINT $<"
	@$(COMPILE) -Werror -MT $@ -MF $(@:.ok=.d) -S $< -o /dev/null
	@clang-tidy --quiet $< -- $(DIALECT) $(ARCH) -fno-caret-diagnostics \
		$(addprefix -isystem ,$(shell $(CC) --showme:incdirs))
	@touch $@

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
