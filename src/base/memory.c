#include "base/memory.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

enum { ALIGNMENT = 128, HUGE_PAGE = 2 << 20, PAGE = 4096 };

static _Noreturn void exhausted(size_t count, size_t size)
{
    fprintf(stderr, "whorl: out of memory for %zu items of %zu bytes\n", count, size);
    abort();
}

static size_t bytes_for(size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes))
        exhausted(count, size);
    return bytes ? bytes : 1;
}

void *memory_zeroed(size_t count, size_t size)
{
    void *block = calloc(1, bytes_for(count, size));
    if (!block)
        exhausted(count, size);
    return block;
}

void *memory_resize(void *block, size_t count, size_t size)
{
    void *resized = realloc(block, bytes_for(count, size));
    if (!resized)
        exhausted(count, size);
    return resized;
}

void *memory_aligned(size_t count, size_t size)
{
    const size_t bytes = bytes_for(count, size);
    void *block;
    if (posix_memalign(&block, ALIGNMENT, bytes))
        exhausted(count, size);
    /* Huge pages spare the address translations of streaming through many long vectors. */
    if (bytes >= HUGE_PAGE) {
        const size_t skip = -(uintptr_t)block % PAGE;
        madvise((char *)block + skip, (bytes - skip) / PAGE * PAGE, MADV_HUGEPAGE);
    }
    return block;
}

char *memory_format(const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        exhausted(1, 1);
    return text;
}

/* getrusage() would count the peak of the program that started this one. */
size_t memory_peak(void)
{
    FILE *status = fopen("/proc/self/status", "r");
    size_t kilobytes = 0;
    for (char line[256]; status && fgets(line, sizeof line, status);)
        if (strncmp(line, "VmHWM:", 6) == 0)
            kilobytes = strtoull(line + 6, NULL, 10);
    if (status)
        fclose(status);
    return kilobytes * 1024;
}
