/* Text as editors save it. */
#ifndef WHORL_BASE_ENCODING_H
#define WHORL_BASE_ENCODING_H

#include <stddef.h>

/* A new UTF-8 string with '\n' line ends and no byte-order mark, from UTF-8, UTF-16 or UTF-32.
 * Bytes that are not UTF-8 are taken as Windows-1252. NULL if the bytes are not text. */
char *encoding_to_utf8(const char *bytes, size_t size);

#endif
