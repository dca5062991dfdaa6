# Whorl's build. Any variable can be set on the command line.
BUILD ?= build
CC = mpicc
ARCH ?= -march=native
CFLAGS ?= -O2 -g1
WARNINGS = -Wall -Wextra -Wno-missing-field-initializers
LIBRARIES = hdf5-openmpi jansson muparser inih
DEP_CFLAGS ?= $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(LIBRARIES))) \
	-isystem /usr/include/hypre -isystem /usr/include/suitesparse
DEP_LIBS ?= $(shell pkg-config --libs $(LIBRARIES)) -lp4est -lsc -lHYPRE -lxsmm -llapack -lblas
LANGUAGE = -std=c11 -D_GNU_SOURCE -fopenmp -I. -Isrc -Iinclude $(DEP_CFLAGS)
CODE = $(ARCH) -ffp-contract=fast -fno-math-errno -fno-trapping-math -fPIC -fvisibility=hidden
COMPILE = $(CC) $(LANGUAGE) $(CODE) $(WARNINGS) $(CFLAGS) -MMD -MP
LINK = $(CC) -fopenmp $(CFLAGS) $(LDFLAGS)
LIBS = $(DEP_LIBS) -lm -ldl -lpthread

# Each layer includes only those before it.
LAYERS ?= src/base kernels src/mesh src/fem src/linear src/flow src/measure src/output \
	src/case src/run
objects = $(patsubst %.c,$(BUILD)/%.o,$(wildcard $(addsuffix /*.c,$(1))))
LIB_OBJECTS = $(call objects,$(LAYERS))
SUPPORT_OBJECTS = $(call objects,tests/support)

MAKEFLAGS += -j$(shell nproc) --no-print-directory
.SECONDARY:
.PHONY: all clean

all: $(BUILD)/whorl

$(BUILD)/%.o: %.c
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

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
