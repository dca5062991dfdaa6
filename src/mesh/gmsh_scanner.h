/* Numbers and words of a Gmsh file. Only the first failure is reported; after it, every read
 * gives 0, so that callers need to check only where they loop or index. */
#ifndef WHORL_MESH_GMSH_SCANNER_H
#define WHORL_MESH_GMSH_SCANNER_H

#include "base/error.h"

#include <stdint.h>

typedef struct {
    const char *at, *end;
    const char *counted; /* how far the lines have been counted */
    Origin origin;
    bool binary;    /* whether numbers are, at present */
    int size_bytes; /* of a binary tag or count */
    bool failed;
    Error *error;
} Scanner;

/* Printable, and cut short if it is too long for any number or keyword. */
typedef struct {
    char text[80];
} Word;

Origin scan_origin(Scanner *scanner);
bool scan_fail(Scanner *scanner, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The next word; empty at the end of the file. */
Word scan_word(Scanner *scanner);

/* A new string of the rest of the line, without the quotes around it. */
char *scan_name(Scanner *scanner);

/* Passes the end of the line, on which nothing may be left; does nothing in binary data. */
void scan_line_end(Scanner *scanner);

/* Passes the next occurrence of the text. */
void scan_past(Scanner *scanner, const char *text);

int scan_int(Scanner *scanner);
int64_t scan_size(Scanner *scanner);
double scan_real(Scanner *scanner);

/* A number of items to follow, which the rest of the file must have room for. */
int64_t scan_count(Scanner *scanner);

#endif
