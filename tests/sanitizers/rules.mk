# make test-sanitizers: the C tests and the flows marked `sanitized`, built with the address and
# undefined-behaviour sanitizers.
SANITIZED = BUILD=$(BUILD)/sanitizers \
	CFLAGS="-O1 -g1 -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all"
QUIET_MPI = $(BUILD)/sanitizers/tests/sanitizers/mpi.o

.PHONY: test-sanitizers
test-sanitizers:
	@scripts/setup build test
	@$(MAKE) $(SANITIZED) $(QUIET_MPI)
	@LSAN_OPTIONS=suppressions=$(CURDIR)/tests/sanitizers/leaks.txt:print_suppressions=0 \
		UBSAN_OPTIONS=print_stacktrace=1 \
		$(MAKE) $(SANITIZED) LDFLAGS=$(QUIET_MPI) test TESTS="-m sanitized"
