"""Matrices and dense arrays in files."""

import os
import warnings
from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _archives as archives
from . import _arrays as arrays
from ._arrays import Array
from ._binding import CData, Progress, call, enum_value, make, struct, text, watched
from ._constructors import compress_options
from ._errors import invalid
from ._matrix import Matrix
from ._native import ffi, lib
from ._operator import dtype_of

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Format: TypeAlias = Literal["auto", "qsep", "matrix-market", "table", "csv", "npy"]


def _encode(path: Path) -> bytes:
    name = os.fsencode(path)
    if b"\0" in name:
        raise invalid("path", "path has a null character")
    # To the library "-" is a standard stream; to a Python program it is a file like any other.
    return b"./-" if name == b"-" else name


def _read(
    kind: str, name: bytes, variable: str | None, answers: dict[str, bool | None], **fields: object
) -> CData:
    for question, answer in answers.items():
        if answer is not None:
            fields[question] = lib.QSEP_CHOICE_YES if answer else lib.QSEP_CHOICE_NO
    if variable is not None:
        fields["variable"] = ffi.new("char[]", variable.encode())
    report = struct("qsep_read_report")
    options = struct("qsep_read_options", report=report, **fields)
    made = make(kind, getattr(lib, f"qsep_{kind}_read"), name, options)
    for warning in text(report.warnings).splitlines():
        warnings.warn(f"{os.fsdecode(name)}: {warning}", stacklevel=3)
    return made


def load(
    path: Path,
    *,
    variable: str | None = None,
    tolerance: float = 0,
    block_size: int | Sequence[int] = 0,
    compress_sparse: bool = False,
    decimal_comma: bool | None = None,
    header: bool | None = None,
    index_column: bool | None = None,
    progress: Progress | None = None,
) -> Matrix:
    """Reads a square matrix: .qsep, Matrix Market, a table, .npy, .npz or .mat, whatever the file's name.

    Dense entries are compressed as by `Matrix.from_dense`, and with `compress_sparse` coordinates are too.
    `variable` and the three questions about a table are those of `load_array`.
    """
    name = _encode(path)
    if (entries := archives.read(name, variable, square=True)) is not None:
        if not isinstance(entries, np.ndarray) and not compress_sparse:
            return Matrix.from_sparse(entries)
        dense = archives.dense(entries)
        return Matrix.from_dense(dense, tolerance=tolerance, block_size=block_size, progress=progress)
    answers = {"decimal_comma": decimal_comma, "header": header, "index_column": index_column}
    compress = compress_options(tolerance, block_size, progress)
    return Matrix._wrap(
        _read("matrix", name, variable, answers, compress_sparse=compress_sparse, compress=compress)
    )


def load_array(
    path: Path,
    *,
    variable: str | None = None,
    decimal_comma: bool | None = None,
    header: bool | None = None,
    index_column: bool | None = None,
) -> Array:
    """Reads a table, Matrix Market, .npy, .npz or .mat file of any shape, as a 2-D array.

    Is 1,5 one number, is the first row a header, does the first column label the rows? None reads the answer
    off the table, warns if another was possible, and raises `InputError` if it is unclear.

    `variable` names one array of a .npz or .mat file; None takes the only one that fits. MAT-files and sparse
    .npz files need SciPy.
    """
    name = _encode(path)
    if (entries := archives.read(name, variable, square=False)) is not None:
        return archives.dense(entries)
    table = _read(
        "array",
        name,
        variable,
        {"decimal_comma": decimal_comma, "header": header, "index_column": index_column},
    )
    flat = arrays.view(table.z or table.d, table.rows * table.columns, dtype_of(table.type), table)
    return flat.reshape(table.columns, table.rows).T.copy()


def save(
    path: Path, A: Matrix | ArrayLike, *, format: Format = "auto", progress: Progress | None = None
) -> None:
    """Writes a `Matrix` or a dense array, whole or not at all. Numbers read back exactly.

    The extension picks the format: .qsep (generators, bit for bit), .mtx, .csv, .tsv, .txt or .npy. A
    further .gz compresses.

    >>> qsep.save("A.qsep", qsep.Matrix(d=[1, 2]))
    >>> qsep.load("A.qsep").diagonal()
    array([1., 2.])
    """
    name = _encode(path)
    options = watched("qsep_write_options", progress, format=enum_value("qsep_format", "format", format))
    if isinstance(A, Matrix):
        call(lib.qsep_matrix_write, A._handle, name, options)
        return
    dense = arrays.shaped("A", A, ("n",), ("n", "k"))
    values, count = arrays.columns("A", dense, len(dense), arrays.REAL)
    write = arrays.typed("qsep_array_write", values.dtype)
    call(write, len(dense), count, arrays.pointer(values), len(dense), name, options)
