import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
import sympy

import slpc

PAPERS_EXAMPLE = [
    (4, "mul", (1, 1), 1),
    (5, "mul", (2, 2), -1),
    (6, "mul", (3, 3), -1),
    (7, "add", (4, 5), 1),
    (8, "add", (6, 7), 1),
]
AWKWARD_NAMES = ['a"]; f9 [label="b', "<b>x</b>", "&amp;", "\\N", "end\\", "λ_{1}", "$x$", "𝑥"]

needs_graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")


def product_of(names):
    symbols = [sympy.Symbol(name) for name in names]
    return slpc.from_sympy(sympy.Mul(*symbols), symbols)


def drawn(program):
    """Return the first line of each node's label, and the edges, as Graphviz draws them."""
    svg = subprocess.run(["dot", "-Tsvg"], input=slpc.inspect(program).dot.encode(), capture_output=True, check=True)
    groups = ElementTree.fromstring(svg.stdout).findall(".//{*}g[@class]")
    labels = {group.findtext("{*}title"): group.findtext("{*}text") for group in groups if group.get("class") == "node"}
    return labels, sorted(group.findtext("{*}title") for group in groups if group.get("class") == "edge")


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_the_node_list_is_the_papers():
    lines = slpc.inspect(slpc.from_nodes(PAPERS_EXAMPLE, 3)).node_list.splitlines()
    assert lines[:4] == ["f0 = 1", "f1 = x1", "f2 = x2", "f3 = x3"]
    assert lines[5].split("   ") == ["f5 = -(f2 * f2)", "{id = 5, op = 'mul', in = [2, 2], coef = -1}"]


def test_the_node_lists_formulas_compute_the_polynomial():
    text = "0.1*(x - 3*y)^5 - x*y*(x + 2) + 7"
    values = {"x": 2.0, "y": -0.5}
    for line in slpc.inspect(slpc.from_text(text)).node_list.splitlines():
        name, formula = line.partition("{")[0].replace("^", "**").split(" = ")
        values[name] = eval(formula, {}, values)
    assert values[name] == pytest.approx(0.1 * 3.5**5 + 4 + 7, rel=1e-15)


def test_the_table_shows_each_pass_at_work():
    nodes = [(3, "add", (1, 2), 1), (4, "add", (2, 1), 1), (5, "pow", (1, 2), 1), (6, "mul", (3, 4), 1)]
    table = str(slpc.inspect(slpc.from_nodes(nodes, 2), passes=["prune", "cse"])).partition("\n\n")[2]
    assert [line.split()[:5] for line in table.splitlines()] == [
        ["stage", "nodes", "additions", "multiplications", "powers"],
        ["input", "4", "2", "1", "1"],
        ["cse", "3", "1", "1", "1"],
        ["prune", "2", "1", "1", "0"],
    ]


def test_an_expression_a_kernel_and_a_cone_are_inspected_as_their_program():
    x, y = sympy.symbols("x y")
    subjects = [x * y, slpc.compile(x * y), slpc.HyperbolicCone(x * y, [1, 1])]
    assert {slpc.inspect(subject).node_list for subject in subjects} == {slpc.inspect(slpc.from_text("x*y")).node_list}


def table_of(report):
    heading, *rows = (line.split() for line in str(report).partition("\n\n")[2].splitlines())
    return {
        name: dict(zip(heading[1:], (int(c.replace(",", "")) for c in cells), strict=True)) for name, *cells in rows
    }


def test_the_table_shows_what_each_step_of_a_search_saved():
    x, y, z = sympy.symbols("x y z")
    expression = sympy.expand((x + 2 * y + z) ** 3 * (x - z))
    table = table_of(slpc.inspect(expression, effort=3))
    assert list(table)[2:6] == ["factor", "split", "order", "pairs"]
    assert table["split"]["saved"] > 0
    assert (
        table["input"]["operations"] - sum(row["saved"] for row in table.values()) == table["slots"]["operations"] == 7
    )
    assert slpc.inspect(expression, effort=3).simplified == slpc.optimize(expression, 3)


def test_structure_is_shown_without_being_expanded():
    report = slpc.inspect(slpc.elementary_symmetric(20_000, 2_000) ** 2)
    assert "e_2000 of 20,000 values" in str(report)
    assert table_of(report)["slots"]["nodes"] == 1
    assert report.node_list.splitlines()[-2] == "f20001 = e_2000 of 20,000 values (f1..f20000)"
    assert report.dot.count("-> f20001") == 20_000
    assert "e_2000" in repr(report.simplified)


def test_a_system_lists_its_outputs_and_shares_their_nodes():
    x, y = sympy.symbols("x y")
    report = slpc.inspect([x * y, x * y + 1, y])
    assert report.node_list.splitlines()[-3:] == ["p[0] = f3", "p[1] = f4", "p[2] = f2"]
    assert report.dot.count("peripheries=2") == 3
    assert [slpc.to_sympy(p).expand() for p in report.simplified] == [x * y, x * y + 1, y]


def test_an_unknown_pass_is_refused_at_once():
    with pytest.raises(slpc.InputError, match="no pass 'magic'"):
        slpc.inspect(slpc.from_text("x"), passes=["magic"])


def test_a_degree_past_the_limit_does_not_stop_the_report():
    nodes = [(2 + k, "pow", (1 + k, 10**6), 1) for k in range(800)]
    assert "unknown: the degree is past the limit" in str(slpc.inspect(slpc.from_nodes(nodes, 1), passes=[]))


@needs_graphviz
def test_the_graph_is_the_papers_figure():
    labels, edges = drawn(slpc.from_nodes(PAPERS_EXAMPLE, 3))
    assert [labels[f"f{node}"] for node in range(1, 9)] == ["x1", "x2", "x3", "×", "×", "×", "+", "+"]
    assert edges == sorted(f"f{operand}->f{node}" for node, _, operands, _ in PAPERS_EXAMPLE for operand in operands)


@needs_graphviz
def test_names_stay_text_in_the_graph():
    program = product_of([*AWKWARD_NAMES, "two\nlines"])
    labels, _ = drawn(program)
    assert len(labels) == program.n_vars + program.n_nodes
    assert [labels[f"f{node + 1}"] for node in range(program.n_vars)] == [*AWKWARD_NAMES, "two\\nlines"]


@pytest.mark.parametrize("view", [lambda p: p, slpc.compile, slpc.inspect], ids=["program", "kernel", "inspection"])
def test_names_stay_text_in_a_notebook(view):
    markup = view(product_of(AWKWARD_NAMES))._repr_html_()
    page = Page(markup)
    assert "b" not in page.tags
    assert all(name in page.text for name in AWKWARD_NAMES)
    assert "mathjax_ignore" in markup


def test_a_name_cannot_control_the_terminal():
    report = slpc.inspect(product_of(["\x1b[2J", "a\rb"]))
    assert not re.search("[\x1b\r]", str(report) + report.node_list)


@pytest.mark.parametrize("view", [lambda p: p, slpc.compile], ids=["program", "kernel"])
def test_a_large_program_stays_small_in_a_notebook(view):
    markup = view(slpc.elementary_symmetric(200, 30))._repr_html_()
    assert "200 (x1" in markup
    assert len(markup) < 2000
