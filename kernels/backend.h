/* The engines that can run a tensor contraction. */
#ifndef WHORL_KERNELS_BACKEND_H
#define WHORL_KERNELS_BACKEND_H

typedef enum {
    BACKEND_AUTO,     /* the faster of the next two for each shape, by a fixed rule */
    BACKEND_LIBXSMM,  /* just-in-time matrix products */
    BACKEND_EVEN_ODD, /* unrolled vector code that halves the products by symmetry */
    BACKEND_PLAIN     /* nested loops, to check the others */
} Backend;

#define BACKEND_NAMES "auto", "libxsmm", "even-odd", "plain"

static inline const char *backend_name(int backend)
{
    static const char *const names[] = {BACKEND_NAMES};
    return names[backend];
}

enum { MAX_DEGREE = 12 };

#endif
