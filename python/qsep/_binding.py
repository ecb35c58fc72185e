"""The conventions of the C interface: statuses, handles, structs, enumerations and progress."""

import contextlib
import functools
import os
import threading
import weakref
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any, TypeAlias

from . import _errors
from ._native import ffi, lib

CData: TypeAlias = Any
Progress: TypeAlias = Callable[[float], object]

ERROR = ffi.typeof("qsep_error *")
_EXCEPTIONS: dict[int, type[Exception]] = {
    lib.QSEP_INVALID_ARGUMENT: _errors.InputError,
    lib.QSEP_NOT_FINITE: _errors.NotFiniteError,
    lib.QSEP_NO_MEMORY: MemoryError,
    lib.QSEP_TOO_LARGE: MemoryError,
    lib.QSEP_IO_ERROR: OSError,
    lib.QSEP_BAD_FORMAT: _errors.InputError,
    lib.QSEP_SINGULAR: _errors.SingularError,
    lib.QSEP_ILL_CONDITIONED: _errors.IllConditionedError,
    lib.QSEP_BREAKDOWN: _errors.BreakdownError,
    lib.QSEP_NOT_POSITIVE_DEFINITE: _errors.NotPositiveDefiniteError,
    lib.QSEP_INACCURATE: _errors.InaccurateError,
    lib.QSEP_NOT_CONVERGED: _errors.NotConvergedError,
    lib.QSEP_OUT_OF_RANGE: _errors.OutOfRangeError,
}
_WATCH_PROGRESS = ffi.addressof(lib, "watch_progress")
_SIGNAL_SECONDS = 0.05

# Holds what a progress callback raised until the cancelled call has returned.
_thread = threading.local()


def text(pointer: CData) -> str:
    string: bytes = ffi.string(pointer)
    return string.decode(errors="replace")


def exception(status: int, detail: CData) -> Exception:
    error = _EXCEPTIONS.get(status, _errors.Error)(text(detail.message))
    if isinstance(error, _errors.Error):
        error.argument = text(detail.argument) or None
        for place in ("block", "row", "column", "line"):
            if (index := getattr(detail, place)) >= 0:
                setattr(error, place, index)
    return error


class _SerialBlas:
    """Keeps the BLAS on one thread, which holds for the whole process, while any call needs that."""

    def __init__(self) -> None:
        self.asking: set[int] = set()  # the ids of the living options that name a number of threads
        self._calls = self._before = 0
        self._lock = threading.RLock()
        os.register_at_fork(after_in_child=self._forget_calls)

    def _forget_calls(self) -> None:
        self._lock = threading.RLock()
        if self._calls:
            self._calls = 0
            lib.qsep_blas_threads(self._before)

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._calls:
                self._before = lib.qsep_blas_threads(1)
            self._calls += 1
        try:
            yield
        finally:
            with self._lock:
                if self._calls == 1:
                    lib.qsep_blas_threads(self._before)
                self._calls = max(self._calls - 1, 0)


_serial_blas = _SerialBlas()


def call(function: CData, *arguments: object) -> None:
    """Calls a function whose last parameter is a qsep_error, without the GIL, and raises its failure."""
    detail = ffi.new(ERROR)
    if _serial_blas.asking and not _serial_blas.asking.isdisjoint(map(id, arguments)):
        with _serial_blas.held():
            status = function(*arguments, detail)
    else:
        status = function(*arguments, detail)
    if "raised" in _thread.__dict__:
        raise _thread.__dict__.pop("raised")
    if status:
        raise exception(status, detail)


def make(kind: str, function: CData, *arguments: object) -> CData:
    """Calls a function whose last output is a new qsep_<kind>, which is freed with the returned handle."""
    output, free = _handle_type(kind)
    made = ffi.new(output)
    try:
        call(function, *arguments, made)
    finally:
        handle = ffi.gc(made[0], free)
    return handle


@functools.cache
def _handle_type(kind: str) -> tuple[CData, CData]:
    return ffi.typeof(f"qsep_{kind} **"), getattr(lib, f"qsep_{kind}_free")


def struct(name: str, **fields: object) -> CData:
    """QSEP_INIT with some fields set. The caller keeps alive whatever they point to."""
    pointer, size = _struct_type(name)
    made = ffi.new(pointer, fields or None)
    made.struct_size = size
    return made


@functools.cache
def _struct_type(name: str) -> tuple[CData, int]:
    return ffi.typeof(f"{name} *"), ffi.sizeof(name)


@functools.cache
def _enumerators(enumeration: str) -> dict[str, int]:
    values = ffi.typeof(enumeration).relements
    # Each is QSEP_<TOPIC>_<NAME>.
    return {"-".join(name.lower().split("_")[2:]): values[name] for name in sorted(values, key=values.get)}


def enum_value(enumeration: str, argument: str, name: str) -> int:
    """The enumerator with a short name: QSEP_BASIS_CHEBYSHEV_U is "chebyshev-u"."""
    values = _enumerators(enumeration)
    if name not in values:
        raise _errors.invalid(argument, f"{argument} is {name!r}; expected one of {', '.join(values)}")
    return values[name]


def enum_name(enumeration: str, value: int) -> str:
    return next(name for name, known in _enumerators(enumeration).items() if known == value)


class Report(SimpleNamespace):
    """How a result was found and how accurate it is: the fields of the C report, and arrays of bounds."""


def read_report(report: CData, **arrays: object) -> Report:
    fields = {}
    for name, field in ffi.typeof(report).item.fields[1:]:
        value = getattr(report, name)
        fields[name] = enum_name(field.type.cname, value) if field.type.kind == "enum" else value
    return Report(**fields, **arrays)


def checked(
    function: CData,
    arguments: tuple[object, ...],
    result: Callable[[], Any],
    report: Callable[[], Report],
    wanted: bool,
    partial: tuple[type[_errors.NumericalError], ...],
) -> Any:
    """The result of a call, with its report if wanted. The `partial` failures carry both."""
    try:
        call(function, *arguments)
    except partial as error:
        error.result, error.report = result(), report()
        raise
    return (result(), report()) if wanted else result()


def _forward(fraction: float, context: CData) -> int:
    # Running any Python code runs the handlers of pending signals, which is how Ctrl-C gets through.
    if context:
        ffi.from_handle(context)(fraction)
    return 0


def _keep_raised(_kind: object, error: BaseException, _traceback: object) -> None:
    _thread.raised = error


ffi.def_extern("python_progress", error=1, onerror=_keep_raised)(_forward)


def watched(name: str, progress: Progress | None, **fields: object) -> CData:
    """An options struct whose call tells `progress`, and is cancelled by Ctrl-C or if `progress` raises.

    With a number of `threads`, the call keeps the BLAS from adding its own.
    """
    context = ffi.NULL if progress is None else ffi.new_handle(progress)
    interval = _SIGNAL_SECONDS if progress is None else 0
    watch = ffi.new("watch *", {"callback": lib.python_progress, "context": context, "interval": interval})
    options = struct(name, progress=_WATCH_PROGRESS, progress_context=watch, **fields)
    options = holding(options, watch, context)
    if fields.get("threads"):
        _serial_blas.asking.add(id(options))
        weakref.finalize(options, _serial_blas.asking.discard, id(options))
    return options


def holding(data: CData, *owners: object) -> CData:
    """The same pointer, which now keeps the owners alive."""
    return ffi.gc(data, lambda _: owners)
