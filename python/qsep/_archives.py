"""Reading .npz and MAT-files. NumPy and SciPy do it, so that importing qsep loads neither libzip nor HDF5."""

import importlib
import os
import stat
import zipfile
import zlib
from typing import Any

import numpy as np

from ._arrays import Array
from ._errors import Error, InputError, NotFiniteError

# The shape of each variable, or None if it is not numbers in two dimensions at most.
Shapes = dict[str, tuple[int, ...] | None]

_DAMAGE = (
    ValueError,
    TypeError,
    LookupError,
    EOFError,
    OSError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


def _choose(shapes: Shapes, variable: str | None, square: bool) -> str:
    numeric = {name: (*shape, 1, 1)[:2] for name, shape in shapes.items() if shape is not None}
    if variable is not None:
        fitting = [variable] if variable in numeric else []
    elif len(numeric) == 1:
        fitting = list(numeric)
    else:  # a single number beside other variables is a size or a parameter
        fitting = [name for name, (m, n) in numeric.items() if m * n > 1 and (m == n or not square)]
    if len(fitting) > 1:
        raise InputError(f"several variables fit: {', '.join(fitting)}; name one with variable=")
    if not fitting:
        wanted = f"named {variable!r}" if variable is not None else "square" if square else "there"
        raise InputError(f"no array of numbers is {wanted}; the file holds {', '.join(shapes) or 'nothing'}")
    return fitting[0]


def _shape(dtype: np.dtype[Any], shape: tuple[int, ...]) -> tuple[int, ...] | None:
    return shape if dtype.kind in "biufc" and len(shape) <= 2 else None


def _member_shape(archive: zipfile.ZipFile, member: str) -> tuple[int, ...] | None:
    with archive.open(member) as file:
        first = np.lib.format.read_magic(file) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
        shape, _, dtype = header(file)
    return _shape(dtype, shape)


def _read_npz(path: str, variable: str | None, square: bool) -> Any:
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        if not members:
            raise InputError("this is a workbook or a zip archive of other files than arrays; unpack it")
        if variable is None and {"format.npy", "shape.npy", "data.npy"} <= set(members):
            return importlib.import_module("scipy.sparse").load_npz(path)  # which loads no pickle
        name = _choose({m[:-4]: _member_shape(archive, m) for m in members}, variable, square)
        with archive.open(f"{name}.npy") as file:
            return np.lib.format.read_array(file, allow_pickle=False)


def _fields(name: str, value: Any) -> dict[str, Any]:
    """The variable itself, or the fields of a single structure as STRUCTURE.FIELD."""
    if not (isinstance(value, np.ndarray) and value.dtype.names and value.size == 1):
        return {name: value}
    inner = (_fields(f"{name}.{field}", value[field].item()) for field in value.dtype.names)
    return {key: item for fields in inner for key, item in fields.items()}


def _read_mat(path: str, variable: str | None, square: bool) -> Any:
    scipy_io = importlib.import_module("scipy.io")
    try:
        loaded = scipy_io.loadmat(path, appendmat=False, variable_names=variable and variable.split(".")[:1])
    except NotImplementedError:
        raise InputError("SciPy does not read version 7.3; use save -v7, or qsep convert") from None
    except scipy_io.matlab.MatReadError as error:
        raise ValueError(error) from error
    values = {
        key: item for name in loaded if name[:2] != "__" for key, item in _fields(name, loaded[name]).items()
    }
    shapes = {
        key: _shape(item.dtype, item.shape) if hasattr(item, "dtype") else None
        for key, item in values.items()
    }
    return values[_choose(shapes, variable, square)]


def _checked(entries: Any, square: bool) -> Any:
    rows, columns = (*entries.shape, 1, 1)[:2]
    if entries.ndim > 2 or (square and rows != columns):
        raise InputError(f"the array is not a {'square ' * square}matrix: its shape is {entries.shape}")
    if not isinstance(entries, np.ndarray):
        if hasattr(entries, "check_format"):  # SciPy's conversions trust the indices
            entries.check_format(full_check=True)
        entries = entries.tocoo()
    entries = entries.astype(complex if entries.dtype.kind == "c" else float)
    if not np.isfinite(entries if isinstance(entries, np.ndarray) else entries.data).all():
        raise NotFiniteError("an entry is not a finite number")
    return entries


def read(name: bytes, variable: str | None, *, square: bool) -> Any:
    """An array or a SciPy sparse array, or None if the library itself reads the file."""
    path = os.fsdecode(name)
    if not stat.S_ISREG(os.stat(path).st_mode):  # raises FileNotFoundError and its kin, as no status can
        return None
    with open(path, "rb") as file:
        start = file.read(128)
    # Version 4 has no signature. It starts with small integers, where even UTF-32 has a character.
    version_4 = path.lower().endswith(".mat") and start[12:16] in (b"\0\0\0\0", b"\1\0\0\0", b"\0\0\0\1")
    if start.startswith(b"PK\3\4"):
        reader = _read_npz
    elif version_4 or start.startswith((b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT")):
        reader = _read_mat
    else:
        return None
    try:
        return _checked(reader(path, variable, square), square)
    except Error as error:
        raise type(error)(f"{path}: {error}") from None
    except _DAMAGE as error:
        raise InputError(f"{path}: the file is damaged or truncated: {error}") from error


def dense(entries: Any) -> Array:
    """With two dimensions."""
    array: Array = entries if isinstance(entries, np.ndarray) else entries.toarray()
    return array if array.ndim == 2 else array.reshape(-1, 1)
