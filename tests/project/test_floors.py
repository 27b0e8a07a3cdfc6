"""Imports run one way. Every import counts, also one inside a function or under TYPE_CHECKING."""

import ast
from functools import cache

import networkx as nx
import pytest
from places import ROOT

FOLDERS = ("experiments", "agents", "iso", "network")
# From the top down. A floor may import itself and those below it.
FLOORS = (
    ["experiments"],  # its __init__.py alone, since every other module has a floor of its own
    ["experiments.ui"],
    ["experiments.reports"],
    ["experiments.plots"],
    ["experiments.sweeps"],
    [
        "experiments.jobs",
        "experiments.planning",
        "experiments.importing",
        "experiments.reducing",
        "experiments.synthetic",
        "experiments.endings",
        "experiments.environment",
    ],
    ["experiments.market", "experiments.planner"],
    ["experiments.results"],
    ["experiments.identity", "experiments.cluster"],
    ["experiments.settings", "experiments.labels", "experiments.shaping"],
    ["agents"],
    ["iso"],
    ["network"],
)
DEPTH = {part: depth for depth, floor in enumerate(FLOORS) for part in floor}


@cache
def imports(root):
    """Return a graph with an edge from each module to each of the package's own modules that it imports."""
    paths = [path for folder in FOLDERS for path in sorted((root / folder).rglob("*.py"))]
    files = {".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path for path in paths}
    graph = nx.DiGraph()
    graph.add_nodes_from(files)
    for module, path in files.items():
        for name in imported_names(path, ("gridmarket", *path.parent.relative_to(root).parts)):
            if name.startswith("gridmarket."):
                name = name.removeprefix("gridmarket.")
                graph.add_edge(module, name if name in files else name.rpartition(".")[0])
    return graph


def imported_names(path, package):
    """Yield the full name of each module, or thing in a module, that a file imports."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else ()
            yield from (".".join(filter(None, (*start, node.module, alias.name))) for alias in node.names)


def circles(graph):
    return sorted(sorted(group) for group in nx.strongly_connected_components(graph) if len(group) > 1)


def depth(module):
    parts = module.split(".")
    part = ".".join(parts[:2]) if parts[0] == "experiments" else parts[0]
    assert part in DEPTH, f"{part} has no floor. Give it one in FLOORS."
    return DEPTH[part]


def upward(graph):
    return sorted((module, target) for module, target in graph.edges if depth(target) < depth(module))


def test_no_modules_import_each_other_in_a_circle():
    assert len(imports(ROOT).edges) > 500
    assert circles(imports(ROOT)) == []


def test_no_module_imports_from_a_higher_floor():
    assert upward(imports(ROOT)) == []


def test_firms_take_only_the_messages_from_the_iso():
    taken = {target for module, target in imports(ROOT).edges if depth(module) == DEPTH["agents"]}
    assert {target for target in taken if depth(target) == DEPTH["iso"]} == {"iso.messages"}


@pytest.mark.parametrize(
    "hidden",
    [
        "def save():\n    from ..reports.page import write",
        "def save():\n    from ..reports import page",
        "class Result:\n    def save(self):\n        import gridmarket.experiments.reports.page",
        "if TYPE_CHECKING:\n    from gridmarket.experiments.reports.page import Page",
    ],
)
def test_a_planted_circle_is_found(tmp_path, hidden):
    for name, text in {"reports/page.py": "from ..results.result import Result", "results/result.py": hidden}.items():
        path = tmp_path / "experiments" / name
        path.parent.mkdir(parents=True)
        path.write_text(text)
    page, result = "experiments.reports.page", "experiments.results.result"
    assert circles(imports(tmp_path)) == [[page, result]]
    assert upward(imports(tmp_path)) == [(result, page)]
