"""Real functions on the torus, as values on a regular grid or as Fourier coefficients.

The last axes of an array run over the angles and any earlier ones over vector or matrix entries.
A spectrum has the layout of ``numpy.fft.rfftn``: only k ≥ 0 in the last angle.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray
from scipy import fft

from hiprec_tori.balls.convert import midpoint_fraction
from hiprec_tori.balls.precision import precision
from hiprec_tori.model.exact import Exact
from hiprec_tori.model.problem import Problem
from hiprec_tori.model.standard_map import Force, float_force
from hiprec_tori.resources import thread_count

Array = NDArray[Any]
Shape = tuple[int, ...]
Offset = float | tuple[float, ...]
"""A shift of the grid points in cells: one for all angles, or one for each."""

BAND = 3 / 8
"""A solution keeps the modes with |k| ≤ BAND·L in each angle; the rest guard against aliasing."""


def wave_numbers(shape: Shape) -> tuple[Array, ...]:
    """k for each angle, shaped to broadcast against a spectrum."""
    full = [np.r_[0 : size // 2, -size // 2 : 0] for size in shape[:-1]]
    return np.ix_(*full, np.arange(shape[-1] // 2 + 1))


def reach(shape: Shape) -> Array:
    """The largest |k|/L over the angles, for each mode."""
    return reduce(np.maximum, [abs(k) / n for k, n in zip(wave_numbers(shape), shape, strict=True)])


def shape_of(spectrum: Array) -> Shape:
    """The grid of a vector function's spectrum."""
    return (*spectrum.shape[1:-1], 2 * (spectrum.shape[-1] - 1))


class Grid(ABC):
    """One grid in one kind of number. The Newton steps compute only through this class."""

    force: Force
    shift: Array
    """exp(2πi k·ω), the multiplier of T."""
    frozen: Sequence[tuple[int, ...]] = ()
    """Modes that a damped step leaves uncorrected."""

    def __init__(self, problem: Problem, shape: Shape) -> None:
        self.problem, self.shape, self.dof = problem, shape, len(shape)
        self.axes = tuple(range(-self.dof, 0))
        self.waves = wave_numbers(shape)
        self.origin: Any = (..., *(0,) * self.dof)
        self.lam = np.array([self.number(factor) for factor in problem.map.lam])

    @abstractmethod
    def number(self, x: Exact) -> Any:
        """An exact number in this arithmetic."""

    @abstractmethod
    def cast(self, array: Array) -> Array:
        """A float64 or ball array as points of this arithmetic, without radii."""

    @abstractmethod
    def split(self, values: Array) -> tuple[Array, int]:
        """A float64 array m and an integer e with values ≈ m·2^e, safe from underflow."""

    @abstractmethod
    def join(self, mantissas: Array, exponent: int) -> Array:
        """The inverse of ``split``."""

    @abstractmethod
    def spectrum(self, values: Array) -> Array:
        """Fourier coefficients from grid values."""

    @abstractmethod
    def values(self, spectrum: Array) -> Array:
        """Grid values from Fourier coefficients."""

    @abstractmethod
    def radians(self, turns: Array) -> Array:
        """2π times an array of floats."""

    @abstractmethod
    def phases(self, turns: Array) -> Array:
        """exp(2πi·turns) for an array of floats."""

    @abstractmethod
    def constant_term(self, spectrum: Array) -> Array:
        """The average, read from the spectrum."""

    @abstractmethod
    def solve(self, matrix: Array, vector: Array) -> Array:
        """The solution of a small linear system."""

    def field(self, constants: Array) -> Array:
        """A constant vector or matrix, shaped to broadcast over the grid."""
        return constants[(..., *(None,) * self.dof)]

    def mean(self, values: Array) -> Array:
        """The average over the torus."""
        return values.sum(axis=self.axes) / math.prod(self.shape)

    def digits(self, values: Array) -> float:
        """−log₁₀ of the largest modulus; −inf if a value is not finite."""
        mantissas, exponent = self.split(values)
        largest = max(mantissas.max(), -mantissas.min())
        if not math.isfinite(largest):
            return -math.inf
        return -math.log10(largest) - exponent * math.log10(2) if largest else math.inf

    def force_along(
        self, hull: Array, offset: Offset = 0.0, jacobian: bool = False
    ) -> tuple[list[Any], list[Any]]:
        """V(ψ + P), and DV if asked, at the grid points moved by ``offset`` of a cell."""
        cells = zip(self.shape, np.broadcast_to(offset, self.dof), strict=True)
        turns = np.ix_(*[fft.fftfreq(size) + part / size for size, part in cells])
        return self.force([p + self.radians(t) for p, t in zip(hull, turns, strict=True)], jacobian)

    def moved(self, spectrum: Array, offset: Offset) -> Array:
        """The spectrum of the function whose argument is advanced by ``offset`` of a cell."""
        parts = np.broadcast_to(offset, self.dof)
        for k, size, part in zip(self.waves, self.shape, parts, strict=True):
            if part:
                spectrum = spectrum * self.phases(k * part / size)
        return spectrum

    def gradient(self, spectrum: Array) -> Array:
        """The spectrum of D(ψ + u, v) from that of (u, v), where u has one entry per angle."""
        result = np.empty((len(spectrum), self.dof, *spectrum.shape[1:]), spectrum.dtype)
        for j, k in enumerate(self.waves):
            np.multiply(spectrum, self.cast(1j * k), out=result[:, j])
        result[self.origin] = self.cast(np.eye(len(spectrum), self.dof, dtype=complex))
        return result

    def cohomology(self, factor: Any, damped: bool) -> Array:
        """The multiplier that takes f to the zero-mean solution z of z⁺ − factor·z = f − ⟨f⟩.

        A near-resonant mode outside the band would feed the truncation error back into it and
        make Newton's method diverge, so ``damped`` regularises the divisors there.
        """
        divisor = self.shift - factor
        divisor[self.origin] = 1
        inverse = 1 / divisor
        if damped:
            excess = (reach(self.shape) - BAND) / (0.5 - BAND)
            outside = excess > 0
            square = abs(divisor[outside]) ** 2
            inverse[outside] *= square / (square + np.square(np.square(excess[outside])))
            for k in self.frozen:
                inverse[k] *= 0
        inverse[self.origin] *= 0
        return inverse

    def fitted(self, spectrum: Array) -> Array:
        """The band of a spectrum from this grid or a coarser one, in this grid's layout."""
        *others, last = (int(BAND * size) for size in shape_of(spectrum))
        zero = self.cast(np.zeros(1, complex))
        result = np.full((len(spectrum), *self.shift.shape), zero[0], zero.dtype)
        band: Any = (slice(None), *(np.arange(-n, n + 1) for n in others), slice(last + 1))
        result[band] = self.cast(spectrum[band])
        return result


class FloatGrid(Grid):
    """float64, with threaded real FFTs."""

    def __init__(self, problem: Problem, shape: Shape) -> None:
        super().__init__(problem, shape)
        self.force = float_force(problem.map)
        self._workers = thread_count() if math.prod(shape) >= 2**16 else 1
        self.shift = self.phases(self._turns())

    def _turns(self) -> Array:
        """k·ω modulo 1, to full relative accuracy however small it is."""
        with precision(256):
            omega = [midpoint_fraction(w.ball()) % 1 * 2**64 for w in self.problem.omega]
        pairs = list(zip(self.waves, omega, strict=True))
        # In units of 2^-64 turns, unsigned overflow is the reduction modulo 1.
        whole = reduce(np.add, [k.astype(np.uint64) * np.uint64(int(w)) for k, w in pairs])
        return (whole.astype(np.int64) + sum(k * float(w % 1) for k, w in pairs)) / 2.0**64

    def number(self, x: Exact) -> float:
        return float(x)

    def cast(self, array: Array) -> Array:
        return floats(array)

    def split(self, values: Array) -> tuple[Array, int]:
        return values, 0

    def join(self, mantissas: Array, exponent: int) -> Array:
        return np.ldexp(mantissas, exponent) if exponent else mantissas

    def spectrum(self, values: Array) -> Array:
        return fft.rfftn(values, axes=self.axes, norm="forward", workers=self._workers)

    def values(self, spectrum: Array) -> Array:
        result = np.empty(spectrum.shape[: -self.dof] + self.shape)
        # One entry and one axis at a time, in one buffer: irfftn's own copy costs a third more.
        buffer = np.empty(self.shift.shape, complex)
        options: dict[str, Any] = {"norm": "forward", "workers": self._workers}
        for entry in np.ndindex(spectrum.shape[: -self.dof]):
            buffer[...] = spectrum[entry]
            for axis in self.axes[:-1]:
                buffer = fft.ifft(buffer, axis=axis, overwrite_x=True, **options)
            result[entry] = fft.irfft(buffer, **options)
        return result

    def radians(self, turns: Array) -> Array:
        return 2 * np.pi * turns

    def phases(self, turns: Array) -> Array:
        return np.exp(2j * np.pi * turns)

    def constant_term(self, spectrum: Array) -> Array:
        return spectrum[self.origin].real.copy()

    def solve(self, matrix: Array, vector: Array) -> Array:
        try:
            return np.linalg.solve(matrix, vector)
        except np.linalg.LinAlgError:
            return np.full_like(vector, np.nan)


def floats(array: Array) -> Array:
    """The nearest float64 or complex128 array."""
    if array.dtype != object:
        return array
    return array.astype(float if isinstance(array.flat[0], arb) else complex)
