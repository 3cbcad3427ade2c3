/* Calls the C that slpc writes for poly.py. From the top of the checkout:
 *
 *     slpc compile examples/poly.py -o build
 *     cc -O2 -Ibuild examples/call_poly.c build/poly.c -o build/call_poly
 *     build/call_poly
 */
#include <stdio.h>
#include <stdlib.h>

#include "poly.h"

static void print_row(const char *label, const double *row, int length)
{
    printf("%-9s", label);
    for (int i = 0; i < length; i++)
        printf(" %g", row[i]);
    printf("\n");
}

int main(void)
{
    const double x[POLY_N_VARS] = {3, 1, 2};
    double value, gradient[POLY_N_VARS], hessian[POLY_N_VARS * POLY_N_VARS];

    /* The caller owns the workspace. Each thread needs its own. */
    double *work = malloc(poly_workspace_size() * sizeof *work);
    if (!work)
        return EXIT_FAILURE;

    value = poly_value(x, work);
    poly_gradient(x, gradient, work);
    poly_hessian(x, hessian, work);
    free(work);

    print_row("value", &value, 1);
    print_row("gradient", gradient, POLY_N_VARS);
    for (int i = 0; i < POLY_N_VARS; i++)
        print_row(i == 0 ? "hessian" : "", hessian + i * POLY_N_VARS, POLY_N_VARS);
    return EXIT_SUCCESS;
}
