"""The terms of a Gaussian process, their sums and products, and their form in the library."""

import dataclasses
import itertools
import numbers
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, TypeAlias

from numpy.typing import ArrayLike

from . import _arrays as arrays
from ._binding import CData, holding, struct
from ._errors import Error, invalid
from ._native import ffi, lib

_TERMS, _TERM_SIZE = ffi.typeof("qsep_gp_term[]"), ffi.sizeof("qsep_gp_term")
_GP, _GP_SIZE = ffi.typeof("qsep_gp *"), ffi.sizeof("qsep_gp")

# The library's limit on the terms of one process. A product of sums is refused before it is written out.
_MOST_FACTORS = 2**15 // 3


class Term:
    """A covariance function. Terms add and multiply, and a number scales one.

    >>> 2 * qsep.Exponential(1, 5)
    Exponential(variance=2, length=5)
    >>> k = qsep.Exponential(1, 5) * qsep.DampedCosine(2, np.inf, frequency=1) + qsep.Matern32(1, 3)
    >>> qsep.covariance([0, 1], k).orders
    (4, 4)
    """

    _KIND: ClassVar[int]
    _LINEAR: ClassVar[tuple[str, ...]] = ("variance",)  # the fields that a number scales
    __array_ufunc__ = None

    def __init__(self, variance: float, length: float) -> None:
        """A bare term only holds these two numbers; the calls take its subclasses."""
        vars(self).update(variance=variance, length=length)

    def _scaled(self, factor: Any) -> "Term":
        fields = vars(self)
        scaled = {name: factor * fields[name] for name in self._LINEAR if fields[name] is not None}
        return type(self)(**fields | scaled)

    def __add__(self, other: "Term") -> "Term":
        return TermSum(_parts(TermSum, self, other)) if isinstance(other, Term) else NotImplemented

    def __radd__(self, zero: int) -> "Term":
        """For the built-in `sum`."""
        return self if isinstance(zero, int) and zero == 0 else NotImplemented

    def __mul__(self, other: "Term | float") -> "Term":
        if isinstance(other, Term):
            return TermProduct(_parts(TermProduct, self, other))
        if not isinstance(other, numbers.Real):
            return NotImplemented
        return self._scaled(other)

    __rmul__ = __mul__


Terms: TypeAlias = Term | Iterable[Term]


@dataclasses.dataclass(frozen=True)
class TermSum(Term):
    """What `+` makes of terms."""

    terms: tuple[Term, ...]

    def _scaled(self, factor: Any) -> Term:
        return TermSum(tuple(term._scaled(factor) for term in self.terms))


@dataclasses.dataclass(frozen=True)
class TermProduct(Term):
    """What `*` makes of terms. Its order is the product of theirs."""

    terms: tuple[Term, ...]

    def _scaled(self, factor: Any) -> Term:
        return TermProduct((self.terms[0]._scaled(factor), *self.terms[1:]))


def _parts(kind: type[TermSum | TermProduct], *operands: Term) -> tuple[Term, ...]:
    return tuple(part for x in operands for part in (x.terms if isinstance(x, kind) else (x,)))


@dataclasses.dataclass(frozen=True)
class _Decaying(Term):
    variance: float
    length: float


class Exponential(_Decaying):
    """variance exp(-tau / length) at the distance tau, of order 1."""

    _KIND = lib.QSEP_GP_EXPONENTIAL


@dataclasses.dataclass(frozen=True)
class DampedCosine(_Decaying):
    """exp(-tau / length) (variance cos(frequency tau) + sine sin(frequency tau)), of order 2."""

    _KIND = lib.QSEP_GP_DAMPED_COSINE
    _LINEAR = ("variance", "sine")
    frequency: float
    sine: float = 0


class Matern32(_Decaying):
    """variance (1 + u) exp(-u) with u = sqrt(3) tau / length, of order 2."""

    _KIND = lib.QSEP_GP_MATERN32


class Matern52(_Decaying):
    """variance (1 + u + u^2 / 3) exp(-u) with u = sqrt(5) tau / length, of order 3."""

    _KIND = lib.QSEP_GP_MATERN52


@dataclasses.dataclass(frozen=True)
class DampedOscillator(Term):
    """The process x'' + (frequency / quality) x' + frequency^2 x = white noise, of order 2.

    Any positive quality is exact, the critical 1/2 too. celerite2's `SHOTerm(S0=, w0=, Q=)` is
    `DampedOscillator(S0 * w0 * Q, w0, Q)`.
    """

    _KIND = lib.QSEP_GP_OSCILLATOR
    variance: float
    frequency: float
    quality: float


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class StateSpace(Term):
    """The process H x for dx = F x dt + dw, with r real states.

    `drift` (F), `covariance` (that of x at the earliest time) and `diffusion` (that of dw per unit of time;
    None for a stationary x) have shape (r, r), and `observation` (H) has shape (1, r) or (r,). Of a
    covariance only the lower triangle is read.

    >>> walk = qsep.StateSpace(drift=[[0]], covariance=[[1e12]], diffusion=[[1]], observation=[[1]])
    >>> qsep.predict([0, 4], walk, [10, 18], [1, 6])
    (array([12., 18.]), array([0.75, 2.  ]))
    """

    _KIND = lib.QSEP_GP_STATE_SPACE
    _LINEAR = ("covariance", "diffusion")
    drift: ArrayLike
    covariance: ArrayLike
    observation: ArrayLike
    diffusion: ArrayLike | None = None

    def __post_init__(self) -> None:
        r = len(arrays.shaped("drift", self.drift, ("r", "r")))
        for name, value in list(vars(self).items()):
            if name != "diffusion" or value is not None:
                shapes = [(1, r), (r,)] if name == "observation" else [(r, r)]
                object.__setattr__(self, name, arrays.real(name, value, *shapes).copy().T)


def _fields(term: Term, multiplies: bool) -> dict[str, Any]:
    common = {"struct_size": _TERM_SIZE, "kind": term._KIND, "multiplies": multiplies}
    if not isinstance(term, StateSpace):
        return common | vars(term)
    given = {name: arrays.pointer(array.T) for name, array in vars(term).items() if array is not None}
    model = struct("qsep_state_space_d", states=len(vars(term)["drift"]), **given)
    return common | {"model": holding(model, given)}


class Process:
    """The qsep_gp of a call. As a context it makes a failure name the caller's term.

    The library takes a sum of products, so a term in a product of sums becomes several of its `factors`,
    which index the `leaves`: the plain terms, in the caller's order.
    """

    def __init__(self, times: ArrayLike, terms: Terms, noise: ArrayLike) -> None:
        t = arrays.real("times", times, ("n",))
        given = arrays.numeric("noise", noise)
        variances = arrays.real("noise", given, (), t.shape)
        self.n, self.noise_shape = len(t), given.shape
        self.summands = _parts(TermSum, terms) if isinstance(terms, Term) else tuple(terms)
        self.leaves: list[Term] = []
        self.factors: list[int] = []
        self._fields: list[dict[str, Any]] = []  # keeps the models alive
        for term in self.summands:
            for product in self._expand(term):
                for leaf in product:
                    self._fields.append(_fields(self.leaves[leaf], multiplies=leaf != product[0]))
                self.factors += product
        self._arrays = ffi.new(_TERMS, self._fields), arrays.pointer(t), arrays.pointer(variances)
        array, when, how = self._arrays
        self.struct: CData = ffi.new(_GP, (_GP_SIZE, len(array), array, self.n, when, len(variances), how))

    def _expand(self, term: object) -> list[tuple[int, ...]]:
        if isinstance(term, Term) and hasattr(term, "_KIND"):
            self.leaves.append(term)
            return [(len(self.leaves) - 1,)]
        if isinstance(term, TermSum):
            return [product for part in term.terms for product in self._expand(part)]
        if not isinstance(term, TermProduct) or not term.terms:
            raise TypeError(f"a term is an Exponential, a StateSpace or the like, not {term!r}")
        products: list[tuple[int, ...]] = [()]
        for part in map(self._expand, term.terms):
            if len(products) * len(part) > _MOST_FACTORS:
                raise invalid("terms", f"a product of sums has more than {_MOST_FACTORS} terms")
            products = [left + right for left, right in itertools.product(products, part)]
        return products

    def nested(self, by_leaf: Iterable[Any]) -> list[Any]:
        """One item for each leaf, in lists that are shaped as the caller's terms are."""

        def take(term: Term, items: Iterator[Any]) -> Any:
            return (
                [take(x, items) for x in term.terms]
                if isinstance(term, TermSum | TermProduct)
                else next(items)
            )

        items = iter(by_leaf)
        return [take(term, items) for term in self.summands]

    def __enter__(self) -> "Process":
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, Error) and error.argument == "terms" and error.row is not None:
            leaf = self.factors[error.row]
            path = _path(self.nested(range(len(self.leaves))), leaf)
            name = "terms" + "".join(f"[{i}]" for i in path) + f", the {type(self.leaves[leaf]).__name__},"
            error.args, error.row = (str(error).replace(f"term {error.row}", name, 1),), path[0]


def _path(tree: Any, leaf: int) -> tuple[int, ...]:
    """The indices that lead to a leaf in nested lists, or () if it is not there."""
    for i, branch in enumerate(tree):
        below = _path(branch, leaf) if isinstance(branch, list) else ()
        if below or branch == leaf:
            return (i, *below)
    return ()
