/* Allocation that does not return NULL. Sizes that come from input are checked against the
 * machine beforehand, so running out here ends the process with a message. Release with free(). */
#ifndef WHORL_BASE_MEMORY_H
#define WHORL_BASE_MEMORY_H

#include <stddef.h>
#include <stdlib.h>

#define NEW(type, count) ((type *)memory_zeroed(count, sizeof(type)))
#define RESIZE(pointer, count) ((pointer) = memory_resize(pointer, count, sizeof *(pointer)))
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

void *memory_zeroed(size_t count, size_t size) __attribute__((malloc, returns_nonnull));
void *memory_resize(void *block, size_t count, size_t size) __attribute__((returns_nonnull));

/* Aligned for any vector type and left untouched, so that the first writer places the pages. */
void *memory_aligned(size_t count, size_t size) __attribute__((malloc, returns_nonnull));

/* A new string, formatted as by printf. */
char *memory_format(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));

/* The most memory that this process has held, in bytes. */
size_t memory_peak(void);

#endif
