"""Builds the sdist, and from it a manylinux wheel that holds its libraries and their licences.

usage: make_wheel.py WORK_FOLDER OUTPUT_FOLDER

It runs on Debian or Ubuntu, with the dependency group `dist` installed. The BLAS is the build of OpenBLAS
that SciPy ships, whose prefixed names cannot clash with another BLAS in the process.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
OPENBLAS = "scipy-openblas32"

# The shared HDF5 of Debian would bring libcurl and some thirty more libraries, none of them needed.
STATIC_LIBRARIES = ("libmatio.a", "libhdf5_serial.a", "libsz.a", "libaec.a")


def run(*command: str | Path, **environment: str) -> str:
    """The output of a command, which is shown only if it fails."""
    done = subprocess.run(
        command, env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    if done.returncode:
        sys.exit(f"{done.stdout}\n{shlex.join(map(str, command))} failed")
    return done.stdout


def only(folder: Path, pattern: str) -> Path:
    (found,) = folder.glob(pattern)
    return found


def openblas_file(name: str) -> Path:
    return next(Path(file.locate()) for file in metadata.files(OPENBLAS) or () if file.name == name)


def system_library(name: str) -> Path:
    path = Path(run(os.environ.get("CC", "cc"), f"-print-file-name={name}").strip())
    if not path.is_absolute():
        sys.exit(f"the compiler does not find {name}")
    return path.resolve()


def write_headers(folder: Path) -> None:
    """A cblas.h and a lapacke.h that give the prefixed functions their usual names."""
    folder.mkdir()
    for name in ("cblas.h", "lapacke.h"):
        header = openblas_file(name)
        functions = sorted(set(re.findall(r"\bscipy_(\w+)", header.read_text())))
        lines = [f'#include "{header}"', *(f"#define {function} scipy_{function}" for function in functions)]
        (folder / name).write_text("\n".join(["#pragma once", *lines, ""]))


def build(work: Path, blas: Path, static: list[Path]) -> Path:
    write_headers(work / "include")
    options = {
        "QSEP_BLAS_LIBRARY": blas,
        "QSEP_LAPACKE_LIBRARY": blas,
        "QSEP_CBLAS_INCLUDE_DIR": work / "include",
        "QSEP_LAPACKE_INCLUDE_DIR": work / "include",
        "QSEP_MATIO_LIBRARY": ";".join([*map(str, static), "z", "dl", "m"]),
        "QSEP_REQUIRE_ARCHIVES": "ON",
        "QSEP_KERNEL_SETS": "all",
    }
    defines = shlex.join(f"-D{name}={value}" for name, value in options.items())
    arguments = f"{os.environ.get('CMAKE_ARGS', '')} {defines}"
    run(
        sys.executable,
        "-m",
        "build",
        "--no-isolation",
        "--outdir",
        work / "plain",
        ROOT,
        CMAKE_ARGS=arguments,
    )
    return only(work / "plain", "*.whl")


def debian_licence(library: Path) -> tuple[str, str]:
    """The source package of a file, and its copyright notice with the licences that this refers to."""
    # dpkg knows some files of /usr/lib as /lib.
    package = run("dpkg-query", "--search", "*" + str(library).removeprefix("/usr")).split(": ")[0]
    source = run("dpkg-query", "--show", "--showformat=${source:Package} ${source:Version}", package)
    notice = Path("/usr/share/doc", package.split(":")[0], "copyright").read_text()
    cited = sorted(set(re.findall(r"/usr/share/common-licenses/[\w.-]*\w", notice)))
    texts = (f"==== {path} ====\n\n{Path(path).read_text()}" for path in cited)
    return f"Debian's or Ubuntu's source package {source}", "\n\n".join([notice, *texts])


def licence_of(library: Path) -> tuple[str, str]:
    if library.is_relative_to(openblas_file("libscipy_openblas.so").parent):
        return f"{OPENBLAS} {metadata.version(OPENBLAS)}", openblas_file("LICENSE.txt").read_text()
    return debian_licence(library)


def original_of(copy: Path, blas: Path) -> Path:
    """The library that auditwheel copied, and whose name it gave a hash."""
    name = re.sub(r"-[0-9a-f]{8}(?=\.so)", "", copy.name)
    return blas.with_name(name) if blas.with_name(name).exists() else system_library(name)


def add_licences(tree: Path, libraries: list[Path]) -> None:
    info = only(tree, "*.dist-info")
    (info / "licenses/bundled").mkdir()
    fields = ""
    for library in sorted(libraries):
        origin, text = licence_of(library)
        name = f"bundled/{re.split(r'[-.]', library.name)[0]}.txt"
        (info / "licenses" / name).write_text(f"This wheel holds {library.name}, from {origin}.\n\n{text}")
        fields += f"License-File: {name}\n"
    head, own, rest = (info / "METADATA").read_text().partition("License-File: LICENSE\n")
    (info / "METADATA").write_text(head + own + fields + rest)


def main(work: Path, output: Path) -> None:
    if not shutil.which("dpkg-query"):
        sys.exit("This needs Debian or Ubuntu, whose packages tell the licences of what the wheel holds.")
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)
    blas, static = openblas_file("libscipy_openblas.so"), [system_library(name) for name in STATIC_LIBRARIES]
    plain = build(work, blas, static)

    run("auditwheel", "repair", "--wheel-dir", work / "repaired", plain, LD_LIBRARY_PATH=str(blas.parent))
    run("wheel", "unpack", "--dest", work / "tree", only(work / "repaired", "*.whl"))
    tree = only(work / "tree", "*")
    # The launcher that auditwheel writes fails after `pip install --user`, and leaves SIGPIPE ignored.
    shutil.copyfile(Path(__file__).with_name("launcher.py"), only(tree, "*.data/scripts/qsep"))
    add_licences(tree, [*static, *(original_of(copy, blas) for copy in (tree / "qsep.libs").iterdir())])

    run("wheel", "pack", "--dest-dir", work, tree)
    output.mkdir(parents=True, exist_ok=True)
    for made in only(work / "plain", "*.tar.gz"), only(work, "*.whl"):
        print(shutil.move(made, output / made.name))


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
