"""The check of the layers passes a sound tree, and finds each kind of fault when one is added."""

from pathlib import Path

import layers
import pytest

SOUND = {
    "src/core/error.h": '/* qs_solve() fails so. */\n#define NAME "qs_solve"\ntypedef int qs_sweep;\n',
    "src/core/error.c": '#include "core/error.h"\nint qs_fail(qs_sweep sweep) {\n    return sweep;\n}\n',
    "src/block/solve/solve.h": '#include "core/error.h"\nint qs_solve(void);\n',
    "src/block/solve/solve.c": "int qs_solve(void) {\n    return qs_fail(1);\n}\nconst int qs_limit = 1;\n",
    "src/block/solve/sweep.kernel.c": (
        "void QS_KERNEL(TYPED(qs_sweep))(void) {\n}\n"
        "qsep_status QS_KERNEL(TYPED(qs_step))(int n,\n                                      int m) {\n}\n"
        "qsep_status\nTYPED(qsep_refine)(void) {\n}\n"
    ),
    "cli/cli.h": "#include <qsep/qsep.h>\n",
    "cli/main.c": '#include "cli.h"\n',
    "tests/block/solve/test_solve.c": '#include "block/solve/solve.h"\n',
}


def faults_of(root: Path, files: dict[str, str]) -> list[str]:
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return layers.faults(root)


def test_sound_tree(tmp_path: Path) -> None:
    assert faults_of(tmp_path, SOUND) == []


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("src/dense/a.c", '\n#include "block/solve/solve.h"', "a.c:2: includes src/block/solve/solve.h"),
        ("src/dense/a.c", '#include "../block/solve/solve.h"', "includes src/block/solve/solve.h"),
        ("src/dense/a.h", "/*\n */\nint qs_solve(void);", "a.h:3: names qs_solve"),
        ("src/dense/a.c", "int f(void) {\n    return qs_limit;\n}", "names qs_limit"),
        ("src/dense/a.inc", "    QS_DISPATCH(TYPED(qs_step))(1, 2);", "names qs_step"),
        ("src/dense/a.c", "void qs_f(void) {\n    qsep_refine_z();\n}", "names qsep_refine_z"),
        ("src/block/solve/extra/a.c", "", "src/block/solve/extra: this folder has no place"),
        ("cli/a.c", '#include "../src/core/error.h"', "not public"),
        ("examples/a.c", "#include <core/error.h>", "not public"),
        ("python/binding/a.c", '#include "core/error.h"', "not public"),
        ("tests/block/other/test_a.c", "", "tests/block/other: src/ has no such folder"),
    ],
)
def test_fault(tmp_path: Path, name: str, text: str, expected: str) -> None:
    (fault,) = faults_of(tmp_path, SOUND | {name: text})
    assert expected in fault
