"""A Sphinx extension that makes the reference from the C headers and the docstrings.

Both are plain text, in which `this` is code and a paragraph that is indented or aligned keeps its layout.
The directive `c-header` takes the name of a header. In that, a blank line ends an entry, which is a comment
and the declarations that it describes.
"""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.util.typing import ExtensionMetadata

HEADERS = Path(__file__).resolve().parents[2] / "include/qsep"
COMMENT = re.compile(r"\s*/\*(.*?)\*/", re.DOTALL)
FUNCTION = re.compile(r"^QSEP_API ([^;]+);", re.MULTILINE)
TYPE = re.compile(r"(?:^typedef struct \w+ |\} |^typedef \w+ \(\*)(qsep_\w+)[;)]", re.MULTILINE)
BOILERPLATE = re.compile(r"^#(include .*\n|(ifndef|define) QSEP_\w+_H\n|endif\s*\Z)", re.MULTILINE)


def prose(text: str) -> str:
    """Escapes what reStructuredText would take for markup."""
    parts = re.split(r"(`[^`]+`)", " ".join(text.split()))
    escaped = (
        rf"\ {part}\ " if i % 2 else re.sub(r"([*|_\\:.-])", r"\\\1", part) for i, part in enumerate(parts)
    )
    return "".join(escaped)


def paragraphs(text: str) -> Iterator[str]:
    for paragraph in re.split(r"\n\s*\n", text.strip("\n")):
        lines = paragraph.splitlines()
        table = next((i for i, line in enumerate(lines) if re.search(r"^ {3}|\S {2}", line)), len(lines))
        if paragraph.startswith(">>>"):
            yield paragraph
        elif paragraph.startswith("- "):
            yield "\n".join(
                f"- {prose(item)}" for item in re.split(r"^- ", paragraph, flags=re.MULTILINE)[1:]
            )
        else:
            yield prose("\n".join(lines[:table]))
            if lines[table:]:
                yield "::\n\n" + textwrap.indent(textwrap.dedent("\n".join(lines[table:])), "   ")


def markup(text: str) -> str:
    return "\n\n".join(paragraphs(text)) + "\n"


def entry_markup(entry: str) -> str:
    comment = COMMENT.match(entry)
    text = markup(re.sub(r"^ ?\*? ?", "", comment[1], flags=re.MULTILINE)) if comment else ""
    code = entry[comment.end() if comment else 0 :].strip()
    functions = [" ".join(found.split()) for found in FUNCTION.findall(code)]
    if rest := FUNCTION.sub("", code).strip():
        text += "\n.. code-block:: c\n\n" + textwrap.indent(rest, "   ") + "\n"
    directive, names = ("c:function", functions) if functions else ("c:type", TYPE.findall(code))
    if not names:
        return text
    return f".. {directive}:: " + "\n   ".join(names) + "\n\n" + textwrap.indent(text, "   ")


class CHeader(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        path = HEADERS / self.arguments[0]
        self.env.note_dependency(path)
        text = BOILERPLATE.sub("", path.read_text(encoding="utf-8"))
        entries = re.split(r"\n\s*\n(?=\S)", text.strip())
        return self.parse_text_to_nodes("\n".join(map(entry_markup, entries)))


def list_headers(app: Sphinx, name: str, source: list[str]) -> None:
    """Gives the page of the C reference a section for each header, the basic ones first."""
    if name == "reference/c":
        included = re.findall(r"#include <qsep/(\w+\.h)>", (HEADERS / "qsep.h").read_text(encoding="utf-8"))
        first = ["base.h", "status.h", "matrix.h", "solve.h"]
        for header in dict.fromkeys(first + included):
            source[0] += f"\n{header}\n{'-' * len(header)}\n\n.. c-header:: {header}\n"


def convert_docstring(
    app: Sphinx, what: str, name: str, obj: object, options: object, lines: list[str]
) -> None:
    lines[:] = markup("\n".join(lines)).splitlines()


def setup(app: Sphinx) -> ExtensionMetadata:
    app.add_directive("c-header", CHeader)
    app.connect("source-read", list_headers)
    app.connect("autodoc-process-docstring", convert_docstring)
    return {"parallel_read_safe": True}
