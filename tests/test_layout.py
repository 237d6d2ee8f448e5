"""Imports run one way."""

import ast
import graphlib
from pathlib import Path

ROOT = Path(__file__).parents[1]
#: A room may import the rooms of later rows, and none of its own row.
FLOORS = [
    ["fvsolver.cli"],
    ["fvsolver.studies", "fvsolver.folders"],
    ["fvsolver.methods", "fvsolver.steady", "fvsolver.plot", "fvsolver.reading"],
    ["fvsolver.schemes", "fvsolver.recording"],
    ["fvsolver.absence"],
    ["fvsolver.problems", "fvsolver.sweeps"],
    ["fvsolver.io"],
    ["fvsolver.results"],
    ["microscopic", "riemann_exact"],
    ["_fvsupport"],
]
FLOOR = {room: floor for floor, rooms in enumerate(FLOORS) for room in rooms}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("fvsolver", "microscopic", "riemann_exact", "_fvsupport")
    for path in (ROOT / package).rglob("*.py")
}


def imports(module):
    """Our modules that this one imports, also inside functions."""
    package = FILES[module].relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            source = ".".join([*base, *filter(None, [node.module])])
            named = (f"{source}.{alias.name}" for alias in node.names)
            yield from (n if n in FILES else source for n in named if source in FILES)


GRAPH = {module: set(imports(module)) for module in FILES}


def room_of(module):
    (room,) = (room for room in FLOOR if f"{module}.".startswith(f"{room}."))
    return room


def test_each_room_imports_only_those_below_it():
    upwards = [
        (module, other)
        for module in GRAPH.keys() - {"fvsolver", "fvsolver.__main__"}
        for other in GRAPH[module]
        if room_of(other) != room_of(module) and FLOOR[room_of(other)] <= FLOOR[room_of(module)]
    ]
    assert upwards == []


def test_the_engine_is_the_lattices_own():
    used = {other for module in GRAPH if module.startswith("fvsolver") for other in GRAPH[module]}
    assert not [other for other in used if other.startswith("microscopic.engine")]


def test_few_files_import_the_lattice_and_the_theory_has_none_of_its_ends():
    def importers(package, of):
        ours = (module for module in GRAPH if module.startswith(package))
        return [module for module in ours if any(m.startswith(of) for m in GRAPH[module])]

    assert len(importers("fvsolver", of="microscopic")) <= 12
    assert importers("riemann_exact", of="_fvsupport.common") == []


def test_no_imports_go_round_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(FILES)
