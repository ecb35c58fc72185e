#!/usr/bin/env python3
"""Checks that the folders of src/ form layers, and that the rest of the tree respects them.

A folder may use itself and the folders before it in ORDER. To use a folder is to include one of its files, or
to name a qs_ or qsep_ function or constant that it defines, even in a declaration. The check reads the text
without preprocessing it, so it does not see a name that a macro pastes together.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ORDER = (
    "core",
    "dense",
    "zeros",
    "block/matrix",
    "block/construct",
    "block/algebra",
    "block/factor",
    "block/factor/lu",
    "block/factor/cholesky",
    "block/factor/band",
    "block/factor/ulv",
    "block/solve",
    "block/inverse",
    "block/gradient",
    "block/covariance",
    "block/qd",
    "block/eigen/counts",
    "block/eigen/divide",
    "block/eigen/vectors",
    "block/eigen/hermitian",
    "block/eigen/general",
    "block/eigen",
    "block/eigen/definite",
    "block/eigen/polynomial",
    "block/eigen/nearest",
    "block/eigen/polyeig",
    "scalar/hessenberg",
    "scalar/hessenberg/solve",
    "scalar/polynomial",
    "io/text",
    "io/table",
    "io/market",
    "io/qsep",
    "io/binary",
    "io/numpy",
    "io/matlab",
    "io",
)
CLIENTS = ("cli", "python/binding", "examples")  # these see only the public headers
MIRRORED = ("block", "scalar", "zeros")  # in these parts of tests/, each folder has a namesake in src/

INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*["<]([^">]+)[">]', re.MULTILINE)
COMMENT_OR_LITERAL = re.compile(r"""/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""", re.DOTALL)
# The real and the complex build of a function count as one name.
NAME = r"\b(qs(?:ep)?_\w+?)(?:_[dz])?\b"
# clang-format starts a definition in the first column, and indents all that is inside it.
DEFINITIONS = (
    rf"^(?:\w[^\n;{{}}=]*?)??{NAME}\)*\([^;{{}}]*\)\s*\{{",  # a function
    rf"^\w[^\n;{{}}=]*?{NAME}\)*(?:\[\w*\])* =",  # a constant
    rf"^(?:typedef [^\n;{{]*|\}} ){NAME};",  # a type, which may share its name with a typed function
)


def sources(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.suffix in (".c", ".h", ".inc"))


def code_of(path: Path) -> str:
    """The text without comments and literals, each line keeping its number."""
    return COMMENT_OR_LITERAL.sub(lambda found: "\n" * found[0].count("\n"), path.read_text())


def line_of(found: re.Match[str]) -> int:
    return found.string.count("\n", 0, found.start()) + 1


def private_includes(path: Path, src: Path) -> Iterator[tuple[int, Path]]:
    """The line and the file of each include that leads into src/."""
    for found in INCLUDE.finditer(path.read_text()):
        candidates = ((folder / found[1]).resolve() for folder in (path.parent, src))
        target = next((candidate for candidate in candidates if candidate.is_file()), None)
        if target and target.is_relative_to(src):
            yield line_of(found), target


def layer_faults(src: Path) -> Iterator[str]:
    ranks = {src / folder: rank for rank, folder in enumerate(ORDER)}
    for folder in sorted({path.parent for path in sources(src)} - ranks.keys()):
        yield f"{folder}: this folder has no place in ORDER of .ci/layers.py"

    code = {path: code_of(path) for folder in ranks for path in sources(folder) if path.parent == folder}
    homes: dict[str, Path] = {}  # the first file to define each name
    for path, text in code.items():
        for pattern in DEFINITIONS:
            for name in re.findall(pattern, text, re.MULTILINE):
                homes.setdefault(name, path)

    for path, text in code.items():
        rank = ranks[path.parent]
        for line, target in private_includes(path, src):
            if ranks.get(target.parent, rank) > rank:
                yield f"{path}:{line}: includes {target}, of a later folder"
        for found in re.finditer(NAME, text):
            home = homes.get(found[1], path)
            if ranks[home.parent] > rank:
                yield f"{path}:{line_of(found)}: names {found[0]}, which the later {home} defines"


def client_faults(root: Path) -> Iterator[str]:
    for client in CLIENTS:
        for path in sources(root / client):
            for line, target in private_includes(path, root / "src"):
                yield f"{path}:{line}: includes {target}, which is not public"


def mirror_faults(root: Path) -> Iterator[str]:
    for folder in sorted({path.parent for part in MIRRORED for path in sources(root / "tests" / part)}):
        if not sources(root / "src" / folder.relative_to(root / "tests")):
            yield f"{folder}: src/ has no such folder"


def faults(root: Path) -> list[str]:
    """Each breach of the rules in the project at `root`, as a line for the reader."""
    root = root.resolve()
    found = (*layer_faults(root / "src"), *client_faults(root), *mirror_faults(root))
    return [fault.replace(f"{root}/", "") for fault in found]


def main() -> int:
    found = faults(Path(__file__).resolve().parent.parent)
    print(*found, f"layers: {len(found)} faults", sep="\n")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
