# make test-sanitizers: the C tests and the flows marked `sanitized`, built with the address and
# undefined-behaviour sanitizers.
SANITIZER_FLAGS = -O1 -g1 -fno-omit-frame-pointer -fsanitize=address,undefined \
	-fno-sanitize-recover=all

.PHONY: test-sanitizers
test-sanitizers:
	@LSAN_OPTIONS=suppressions=$(CURDIR)/tests/sanitizers/leaks.txt:print_suppressions=0 \
		UBSAN_OPTIONS=print_stacktrace=1 \
		$(MAKE) test BUILD=$(BUILD)/sanitizers CFLAGS="$(SANITIZER_FLAGS)" TESTS="-m sanitized"
