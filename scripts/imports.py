"""Checks that the crate's imports run one way: python3 scripts/imports.py

A folder may import only those before it in FLOW, and no files may import each other in a circle.
An import counts against the file that defines the name, wherever it is exported from. A module and
the modules inside it are one unit, so they may import each other.
"""

import re
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

SOURCE = Path(__file__).parent.parent / "src"
FLOW = [
    *("error", "stop", "text", "files", "linalg", "stored", "data", "problem", "variants", "fit"),
    *("theory", "study", "race", "export", "tui", "cli", "api"),
]

Module = tuple[str, ...]


def module_of(file: Path) -> Module:
    parts = file.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def expand(tree: str) -> list[list[str]]:
    """The paths in a use tree such as `a::{b, c::{d, e}}`."""
    innermost = re.search(r"([\w:]*)\{([^{}]*)\}", tree)
    if not innermost:
        return [path.strip().split("::") for path in tree.split(",") if path.strip()]
    items = [item.strip() for item in innermost[2].split(",") if item.strip()]
    flat = ",".join(innermost[1] + item for item in items)
    return expand(tree[: innermost.start()] + flat + tree[innermost.end() :])


def code_of(file: Path) -> str:
    """A file without its comments and its tests."""
    code = re.sub(r"//.*", "", file.read_text())
    return re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", code)[0]


class Crate:
    def __init__(self) -> None:
        files = [file for file in SOURCE.rglob("*.rs") if file.name != "main.rs"]
        is_test = re.compile(r"tests|snapshots")
        modules = {module_of(file): file for file in files}
        self.code = {
            module: code_of(file) for module, file in modules.items() if not any(map(is_test.fullmatch, module))
        }

    def imports(self, module: Module) -> list[list[str]]:
        trees = re.findall(r"\buse ([^;]+);", self.code[module])
        return [path for tree in trees for path in expand(tree)]

    def paths(self, module: Module) -> list[list[str]]:
        """Its imports, and the paths that it writes out in full."""
        rest = re.sub(r"\buse [^;]+;", "", self.code[module])
        written = re.findall(r"\b(?:crate|super)(?:::\w+)+", rest)
        return self.imports(module) + [path.split("::") for path in written]

    def home(self, module: Module, path: list[str]) -> Module | None:
        """The module that defines `path`, as `module` writes it, if that is in this crate."""
        if path[0] not in ("crate", "super", "self") and (*module, path[0]) not in self.code:
            return None
        for word in (word.split(" as ")[0] for word in path):
            if word in ("crate", "super"):
                module = module[:-1] if word == "super" else ()
            elif (*module, word) in self.code:
                module = (*module, word)
            elif word != "self":
                named = [it for it in self.imports(module) if it[-1].split(" as ")[-1] == word]
                return self.home(module, named[0]) if named else module
        return module


def faults() -> list[str]:
    crate = Crate()
    found = []
    graph: dict[Module, set[Module]] = {}
    for module in filter(None, crate.code):
        homes = {crate.home(module, path) for path in crate.paths(module)}
        for home in filter(None, homes):
            if FLOW.index(home[0]) > FLOW.index(module[0]):
                found.append(f"{'/'.join(module)} imports {'/'.join(home)}, against the flow")
            shared = min(len(home), len(module))
            if home[:shared] != module[:shared]:
                graph.setdefault(module, set()).add(home)
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        found.append("a circle: " + " ← ".join("/".join(module) for module in error.args[1]))
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
