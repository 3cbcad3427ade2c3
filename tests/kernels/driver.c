/* Calls every generated function on doubles from the standard input, and writes the results to the standard output.
 * Each array is allocated alone and at its exact size, so that a sanitizer sees any access past its end. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "poly.h"

static double *filled_with_nan(size_t count)
{
    double *array = malloc(count * sizeof *array);
    if (!array)
        exit(2);
    for (size_t i = 0; i < count; i++)
        array[i] = NAN;
    return array;
}

static double *read_doubles(size_t count)
{
    double *array = filled_with_nan(count);
    if (fread(array, sizeof *array, count, stdin) != count)
        exit(3);
    return array;
}

/* Give `call` a fresh `out` and `work`. The workspace starts `offset` doubles into its block. */
#define REPORT(count, call) do { \
    double *out = filled_with_nan(count), *block = filled_with_nan(offset + poly_workspace_size()); \
    double *work = block + offset; \
    call; \
    fwrite(out, sizeof *out, count, stdout); \
    free(out); \
    free(block); \
} while (0)

int main(void)
{
    const size_t n = POLY_N_VARS;
    for (size_t offset = 0; offset < N_ROUNDS; offset++) {
        double *x = read_doubles(n), *v = read_doubles(n), *directions = read_doubles(n * N_DIRECTIONS);
        REPORT(1, *out = poly_value(x, work));
        REPORT(1 + n, *out = poly_gradient(x, out + 1, work));
        REPORT(n * n, poly_hessian(x, out, work));
        REPORT(n, poly_hessian_product(x, v, 1, out, work));
        REPORT(n * N_DIRECTIONS, poly_hessian_product(x, directions, N_DIRECTIONS, out, work));
        REPORT(n, poly_third_order(x, v, out, work));
        REPORT(POLY_DEGREE + 1, poly_line_coefficients(x, v, out, work));
        free(x);
        free(v);
        free(directions);
    }
    return 0;
}
