"""Pins what users may rely on: the Python names, the command line and the generated C.

After a deliberate change, `python tests/test_public_surface.py` rewrites public_surface.txt.
"""

import inspect
import re
from functools import cached_property
from pathlib import Path

import pytest

import slpc
import slpc.cvxpy
import slpc.plot
from slpc.backend import emit_c
from slpc.cli.parser import COMMANDS, command_parser
from slpc_runtime.sets.base import Cone, ConvexSet

PINNED = Path(__file__).with_name("public_surface.txt")
REFERENCE = Path(__file__).parent.parent / "docs" / "api.md"
NAMES = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (slpc, slpc.cvxpy, slpc.plot)
    for name in sorted(module.__all__)
}


def instances():
    """Return an object of each class that sets its fields in __init__, where the class does not show them."""
    p = slpc.from_text("x*y")
    cone = slpc.HyperbolicCone(p, [1, 1])
    sized = (
        slpc.Exponential,
        slpc.Nonnegative,
        slpc.PositiveSemidefinite,
        slpc.QuantumEntropy,
        slpc.QuantumRelativeEntropy,
        slpc.RelativeEntropy,
        slpc.RotatedSecondOrder,
        slpc.SecondOrder,
        slpc.Zero,
    )
    return [
        p,
        cone,
        slpc.compile(p),
        slpc.inspect(p),
        slpc.LogBarrier(cone),
        slpc.LogPolynomial(cone),
        slpc.RootPolynomial(cone),
        slpc.Problem([1], []),
        slpc.GeneralizedPower([1], 1),
        slpc.MatrixNorm(1, 1),
        slpc.Quadratic([[1]]),
        slpc.UnivariateSum(["exp"]),
        *(kind(2) for kind in sized),
    ]


def members_of(kind):
    """Map each public member of a class to its method or property, or to None if it is a field."""
    names = {name for instance in instances() if type(instance) is kind for name in vars(instance)}
    for base in kind.__mro__:
        if base.__module__.startswith("slpc"):
            names |= {*vars(base), *inspect.get_annotations(base)}
    if issubclass(kind, ConvexSet):
        names -= {*dir(Cone), *inspect.get_annotations(Cone), "barrier_cone"}
    if kind is slpc.SLP:
        names -= {"graph"}  # for the compiler's own packages
    found = {name: inspect.getattr_static(kind, name, None) for name in sorted(names) if not name.startswith("_")}
    return {
        name: member if inspect.isroutine(member) or isinstance(member, property | cached_property) else None
        for name, member in found.items()
    }


def public_classes():
    classes = {name: value for name, value in NAMES.items() if inspect.isclass(value)}
    del classes["slpc.cvxpy.SLPC"]  # Only CVXPY calls its methods.
    return classes | {"slpc.inspect(p)": type(slpc.inspect(slpc.from_text("x")))}


def is_error(value):
    return inspect.isclass(value) and issubclass(value, Exception)


def parameters_of(function):
    parameters = inspect.signature(function).parameters.values()
    text = str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters if each.name != "self"]))
    return text.replace(repr(float), "float")


def python_surface():
    for name, value in NAMES.items():
        if is_error(value):
            yield f"{name}: {', '.join(base.__name__ for base in value.__bases__)}"
        else:
            yield name + parameters_of(value)
    for owner, kind in public_classes().items():
        for name, member in members_of(kind).items():
            yield f"{owner}.{name}{parameters_of(member) if inspect.isfunction(member) else ''}"


def command_surface():
    for command in COMMANDS:
        for action in command_parser(command)._actions:
            facts = {
                "nargs": action.nargs,
                "choices": action.choices and list(action.choices),
                "default": action.default,
            }
            described = [f"{key}={value}" for key, value in facts.items() if value is not None]
            if action.dest == "help":
                described = []
            yield " ".join(["slpc", command, *(action.option_strings or [action.dest.upper()]), *described])


def c_surface(shape):
    header = emit_c(slpc.from_text("x*y*z"), shape=shape).header
    code = re.sub(r"/\*.*?\*/", "", header, flags=re.DOTALL)
    return [" ".join(line.split()) for line in re.findall(r"^(?:#define POLY_\w+|\w[^;{}#]*\);)", code, re.MULTILINE)]


def surface():
    return [*sorted(python_surface()), "", *command_surface(), "", *c_surface("unrolled")]


def reference_text():
    """Return api.md with its shorthand written out, and its defaults spelled as `repr` spells them."""
    options = "*, max_iterations=300, time_limit=None, verbose=False, callback=None, warm_start=None)"
    return REFERENCE.read_text(encoding="utf-8").replace("…)", options).replace("1e-8", "1e-08").replace('"', "'")


def test_the_surface_is_the_pinned_one():
    assert surface() == PINNED.read_text(encoding="utf-8").splitlines()


def test_both_shapes_of_c_have_the_same_functions():
    assert c_surface("rolled") == c_surface("unrolled")


def test_every_name_method_and_property_has_an_example():
    documented = dict(NAMES)
    for owner, kind in public_classes().items():
        documented |= {f"{owner}.{name}": member for name, member in members_of(kind).items() if member}
    assert [name for name, value in documented.items() if ">>> " not in (value.__doc__ or "")] == []


def test_the_reference_has_every_name_with_its_parameters():
    only_returned = (slpc.CheckReport, slpc.DistanceBracket, slpc.Progress, slpc.Result)
    reference, missing = reference_text(), []
    for name, value in NAMES.items():
        entry = name if name.count(".") > 1 else name.removeprefix("slpc.")
        if not is_error(value) and value not in only_returned:
            entry += parameters_of(value)
        if f"`{entry}`" not in reference:
            missing.append(entry)
    assert missing == []


@pytest.mark.parametrize("owner", [name for name, kind in public_classes().items() if not is_error(kind)])
def test_the_reference_has_exactly_the_members_of_a_class(owner):
    name, reference = owner.removeprefix("slpc."), reference_text()
    if table := re.search(rf"^\| Member of `{re.escape(name)}`.*\n((?:\|.*\n)+)", reference, re.MULTILINE):
        cells = re.findall(r"^\|([^|]*)", table[1], re.MULTILINE)
    else:
        cells = ["`dimension`", *re.findall(rf"^\|[^|]*`{name}\([^|]*\|([^|]*)", reference, re.MULTILINE)]
    members = members_of(public_classes()[owner])
    expected = {key + (parameters_of(member) if inspect.isfunction(member) else "") for key, member in members.items()}
    assert set(re.findall(r"`([^`]+)`", " ".join(cells))) == expected


if __name__ == "__main__":
    PINNED.write_text("\n".join(surface()) + "\n", encoding="utf-8")
