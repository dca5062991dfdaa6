/* The checkpoint file, which docs/checkpoints.md describes: named tables of 64-bit numbers, each
 * with a checksum. Nothing in it depends on the number of ranks or threads. */
#ifndef WHORL_OUTPUT_CHECKPOINT_H
#define WHORL_OUTPUT_CHECKPOINT_H

#include "fem/transfer.h"

#define CHECKPOINT_FORMAT "whorl checkpoint"
enum { CHECKPOINT_VERSION = 1, CHECKPOINT_CELL_COLUMNS = 5 };

/* The numbers that are read or written at a time, which bounds the memory. */
enum { CHECKPOINT_SLAB = 1 << 18 };

typedef enum { NUMBER_INT, NUMBER_INT64, NUMBER_DOUBLE } NumberType;

/* A short list that all ranks hold. */
typedef struct {
    const char *name;
    NumberType type;
    int count;
    void *values;
    bool optional; /* absent from older files, and then left as it is */
} Numbers;

typedef struct {
    const Grid *grid;
    const double *base_levels; /* [cell] */
    const NamedField *fields;
    int n_fields;
    const Numbers *numbers;
    int n_numbers;
} Contents;

/* The part of a table's checksum for `count` numbers from its `first` on. Parts add up. */
uint64_t checkpoint_checksum(const void *numbers, int64_t first, int64_t count);

/* A new array of the rows of the table `cells`, for this rank. */
int64_t *checkpoint_cell_rows(const Forest *forest);

/* Collective. Any earlier file stays until the new one is complete and on the disk. */
bool checkpoint_write(const char *path, const Contents *contents, Error *error);

#endif
