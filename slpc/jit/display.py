"""How a kernel shows itself, in a line of text or in a notebook. Nothing is compiled."""

from slpc.ir import display
from slpc.jit.driver import Driver

_MOST_CHARACTERS_OF_C = 20_000
_CALLS_FOR_ONE = ("value(x)", "gradient(x)", "hessian(x)", "hessian_product(x, V)")
_CALLS_FOR_A_SYSTEM = ("value(x)", "jacobian(x)", "hessian(x, weights=w)", "sparse_jacobian(x)")


def kernel_text(driver: Driver) -> str:
    system, options = driver.system, driver.options
    parts = [
        display.counted(system.n_outputs, "polynomial") * (not system.is_single),
        display.counted(system.n_vars, "variable"),
        display.counted(system.n_parameters, "parameter") * bool(system.n_parameters),
        display.contents(system.graph),
        "complex" * options.is_complex,
        options.precision * (options.precision != "double"),
    ]
    return f"<Kernel: {', '.join(filter(None, parts))}>"


def kernel_html(driver: Driver) -> str:
    """Return a kernel's size and methods, with the start of its C folded away below."""
    system = driver.system
    calls = _CALLS_FOR_ONE if system.is_single else _CALLS_FOR_A_SYSTEM
    methods = display.hint(", ".join(f"<code>{call}</code>" for call in calls))
    if display.is_short(system.graph):
        text = driver.standalone("poly").source
        shown, rest = text[:_MOST_CHARACTERS_OF_C], text[_MOST_CHARACTERS_OF_C:]
        source = display.folded("C source", f"{shown}\n... (kernel.source has the rest)" if rest else shown)
    else:
        source = display.hint("The C is long: <code>kernel.source</code> has it.")
    return display.card("Compiled kernel", system.facts(), methods + source)
