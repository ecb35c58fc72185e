#!python
"""Runs the command qsep, which lies beside the package, where it finds the libraries of the wheel."""

import os
import signal
import sys
from importlib.util import find_spec

package = find_spec("qsep")  # an import would load NumPy
if package is None or package.origin is None:
    sys.exit("qsep: this Python does not find the package qsep")
signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the command would inherit that
os.execv(os.path.join(os.path.dirname(package.origin) + ".scripts", "qsep"), sys.argv)
