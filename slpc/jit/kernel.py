"""The compiled polynomials that users call."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from slpc.backend.analysis import Analysis
from slpc.backend.definitions import CSource
from slpc.backend.options import Options, chosen_options
from slpc.frontends.systems import System, as_system
from slpc.jit.arguments import Array
from slpc.jit.display import kernel_html, kernel_text
from slpc.jit.driver import Driver
from slpc.jit.foreign import ctypes_function
from slpc.jit.methods import Methods


class Kernel:
    """The values and derivatives of one polynomial or a system, computed by generated C. `slpc.compile` makes one.

    A point `x` has one entry for each variable, and `parameters` one for each parameter. Any leading axes make a
    batch, and the result has them too. `out` is an array to write the result to. For a system, `gradient` and the
    second derivatives are those of the sum of its polynomials times `weights`.

    Each method compiles what it needs when it is first called. Threads may share a kernel, and pickling one sends its
    program, to be compiled where it arrives. The methods fit `scipy.optimize.minimize` as `fun`, `jac`, `hess` and
    `hessp`, with `args=(parameters,)`.

    >>> kernel = slpc.compile(slpc.from_text("x^2 * y"))
    >>> kernel.value([3, 2]), kernel.gradient([3, 2])
    (18.0, array([12.,  9.]))
    """

    def __init__(
        self,
        p: Any,
        variables: Any = None,
        parameters: Any = (),
        dtype: Any = float,
        precision: str = "double",
        *,
        shape: str = "auto",
        passes: Iterable[str] | None = None,
    ) -> None:
        options = chosen_options(shape, passes, dtype, precision)
        self._driver = Driver(as_system(p, variables, parameters, is_complex=options.is_complex), options)
        self._methods = Methods(self._driver)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._driver.system, self._driver.options)

    def __repr__(self) -> str:
        return kernel_text(self._driver)

    def _repr_html_(self) -> str:
        return kernel_html(self._driver)

    @property
    def polynomial(self) -> Any:
        """The program that was compiled, or a tuple of them for a system. Any parameters are its last variables.

        >>> slpc.compile(slpc.from_text("x*y")).polynomial
        <SLP: 2 variables, 1 node>
        """
        system = self._driver.system
        return system.programs[0] if system.is_single else system.programs

    @cached_property
    def _code(self) -> CSource:
        return self._driver.standalone("poly")

    @property
    def source(self) -> str:
        """The generated C as one self-contained file, the same that `slpc compile` writes.

        >>> "double poly_gradient(" in slpc.compile(slpc.from_text("x*y")).source
        True
        """
        return self._code.source

    def c_function(self, name: str) -> Any:
        """Return the function poly_`name` of `source` as a ctypes function, which numba can call in compiled code.

        >>> kernel = slpc.compile(slpc.from_text("x^2 * y"))
        >>> x, work = np.array([3.0, 2.0]), np.empty(kernel.c_function("workspace_size")())
        >>> kernel.c_function("value")(x.ctypes, work.ctypes)
        18.0
        """
        return ctypes_function(self._code, name)

    def value(self, x: ArrayLike, parameters: Any = None, *, out: Array | None = None) -> Any:
        """Return p(x), which for a system has one entry for each polynomial.

        >>> slpc.compile(slpc.from_text("x^2 * y")).value([[3, 2], [1, 5]])
        array([18.,  5.])
        """
        result = self._methods.value.shortcut(x, parameters, None, out)
        return self._methods.value(x, parameters, None, out) if result is None else result

    def gradient(self, x: ArrayLike, parameters: Any = None, *, weights: Any = None, out: Array | None = None) -> Array:
        """Return the partial derivatives at x.

        >>> slpc.compile(slpc.from_text("a * x^2 * y"), parameters="a").gradient([3, 2], [10])
        array([120.,  90.])
        """
        result = self._methods.gradient.shortcut(x, parameters, weights, out)
        return self._methods.gradient(x, parameters, weights, out) if result is None else result

    def jacobian(self, x: ArrayLike, parameters: Any = None, *, out: Array | None = None) -> Array:
        """Return the matrix with the gradient of each polynomial as a row.

        >>> slpc.compile([slpc.from_text("x^2 * y"), slpc.from_text("x - y")]).jacobian([3, 2])
        array([[12.,  9.],
               [ 1., -1.]])
        """
        result = self._methods.jacobian.shortcut(x, parameters, None, out)
        return self._methods.jacobian(x, parameters, None, out) if result is None else result

    def hessian(self, x: ArrayLike, parameters: Any = None, *, weights: Any = None, out: Array | None = None) -> Array:
        """Return the matrix of second derivatives at x, which is exactly symmetric.

        >>> slpc.compile(slpc.from_text("x^2 * y")).hessian([3, 2])
        array([[4., 6.],
               [6., 0.]])
        """
        result = self._methods.hessian.shortcut(x, parameters, weights, out)
        return self._methods.hessian(x, parameters, weights, out) if result is None else result

    def hessian_product(
        self, x: ArrayLike, V: ArrayLike, parameters: Any = None, *, weights: Any = None, out: Array | None = None
    ) -> Array:
        """Return the Hessian at x times a vector or a matrix V, without forming the Hessian. A batch shares one V.

        >>> slpc.compile(slpc.from_text("x^2 * y")).hessian_product([3, 2], [1, -1])
        array([-2.,  6.])
        """
        return self._methods.hessian_product(x, V, parameters, weights, out)

    def sparse_jacobian(self, x: ArrayLike, parameters: Any = None, *, out: Any = None) -> Any:
        """Return the Jacobian as a SciPy CSR array, whose pattern is the same at every point.

        `out` is an earlier result to refill. A batch gives an array of CSR arrays.

        >>> slpc.compile([slpc.from_text("x^2"), slpc.from_text("x*y")]).sparse_jacobian([3, 0]).data
        array([6., 0., 3.])
        """
        return self._methods.sparse_jacobian(x, parameters, None, out)

    def sparse_hessian(self, x: ArrayLike, parameters: Any = None, *, weights: Any = None, out: Any = None) -> Any:
        """Return the Hessian, with both of its triangles, as `sparse_jacobian` returns the Jacobian.

        >>> slpc.compile(slpc.from_text("x^2 * y + z")).sparse_hessian([3, 2, 1]).nnz
        3
        """
        return self._methods.sparse_hessian(x, parameters, weights, out)

    def error_bound(self, x: ArrayLike, parameters: Any = None, *, out: Array | None = None) -> Any:
        """Return a bound on how far `value(x)` is from the exact value, with the coefficients as they were written.

        >>> kernel = slpc.compile(slpc.from_text("x^2 - 0.01"))
        >>> abs(kernel.value([0.1])) < kernel.error_bound([0.1]) < 1e-16
        True
        """
        return self._methods.error_bound(x, parameters, None, out)


def compile(
    p: Any,
    variables: Any = None,
    parameters: Any = (),
    dtype: Any = float,
    precision: str = "double",
    *,
    shape: str = "auto",
    passes: Iterable[str] | None = None,
) -> Kernel:
    """Return the kernel of an SLP or a SymPy expression, or of a system of them in a list or a SymPy matrix.

    `parameters` names the inputs that are not differentiated, and `variables` orders the rest. `dtype` is float or
    complex. With `precision="double-double"`, the work is done to about 32 digits, and the results are rounded once.

    `shape` is "unrolled" for one C statement a node, "rolled" for loops, or "auto" to choose by size. `passes` names
    the passes to run; the default is all of them.

    >>> slpc.compile(slpc.elementary_symmetric(4, 2)).value([1, 2, 3, 4])
    35.0
    >>> slpc.compile([slpc.from_text("z^2 + c")], parameters="c", dtype=complex).value([1j], [3])
    array([2.+0.j])
    """
    return Kernel(p, variables, parameters, dtype, precision, shape=shape, passes=passes)


def analysis_of(kernel: Kernel) -> Analysis:
    """Return the stages of a kernel's polynomial in real doubles, so that a solver need not run them again."""
    return kernel._driver.analysis


def _restore(system: System, options: Options) -> Kernel:
    return Kernel(system, None, (), options.dtype, options.precision, shape=options.shape, passes=options.passes)
