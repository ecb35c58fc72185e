"""The settings of Sphinx for `make docs`."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / "docs/site"), str(ROOT / "python")]

project = "qsep"
release = re.findall(
    r'#define QSEP_VERSION "(.+)"', (ROOT / "include/qsep/base.h").read_text(encoding="utf-8")
)[0]
extensions = ["myst_parser", "sphinx.ext.autodoc", "reference"]
exclude_patterns = ["site"]
myst_heading_anchors = 3
highlight_language = "text"
smartquotes = False
default_role = "code"

# The docstrings need no compiled library.
autodoc_mock_imports = ["qsep._native"]
autodoc_default_options = {"members": True, "inherited-members": "BaseException,SimpleNamespace,tuple"}
autodoc_typehints = "none"
maximum_signature_line_length = 90

html_theme = "furo"
html_title = f"qsep {release}"
html_show_copyright = False
html_copy_source = False
