"""A torus: its graph, its hull, the decay of its Fourier modes and the growth of its norms."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hiprec_tori.balls.precision import BITS_PER_DIGIT, log2_size
from hiprec_tori.newton.grid import BAND, Array, FloatGrid, floats
from hiprec_tori.newton.results import HULL_NAMES, Torus
from hiprec_tori.plots.norm_growth import draw_norms
from hiprec_tori.plots.style import panels

_SAMPLES = {1: 2**14, 2: 256}
_TICKS = ([0, math.pi, 2 * math.pi], ["0", "π", "2π"])


def _samples(torus: Torus) -> tuple[Array, Array, Array]:
    """ψ, P and η on a grid fit for drawing, which includes both 0 and 2π."""
    count = _SAMPLES[len(torus.grid)]
    grid = FloatGrid(torus.problem, tuple(max(size, count) for size in torus.grid))
    spectrum = grid.fitted(floats(torus.spectrum()))
    closed = (np.arange(count + 1) % count * (size // count) for size in grid.shape)
    chosen: Any = (slice(None), *np.ix_(*closed))
    hull = grid.values(spectrum)[chosen]
    mean = np.array([2 * math.pi * float(w) for w in torus.problem.omega])
    eta = grid.values(spectrum * (1 - grid.shift.conj()))[chosen] + grid.field(mean)
    return np.indices(hull.shape[1:]) * (2 * math.pi / count), hull, eta


def _decades(torus: Torus) -> Array:
    """log₁₀|P_k| of the larger component, NaN where it is zero."""
    spectrum = torus.spectrum()
    if spectrum.dtype == object:
        sizes = np.frompyfunc(log2_size, 1, 1)(spectrum).astype(float) / BITS_PER_DIGIT
    else:
        with np.errstate(divide="ignore"):
            sizes = np.log10(abs(spectrum))
    sizes = sizes.max(axis=0)
    return np.where(np.isfinite(sizes), sizes, np.nan)


def _circle(torus: Torus, graph: Any, profile: Any, modes: Any) -> None:
    (psi,), (hull,), (y,) = _samples(torus)
    for turn in (-2 * math.pi, 0, 2 * math.pi):
        graph.plot(psi + hull + turn, y, color="C0")
    graph.set(xlabel="x", ylabel="y", xlim=(0, 2 * math.pi), title="Invariant circle")
    profile.plot(psi, hull, lw=0.9)
    profile.set(xlabel="ψ", ylabel="u(ψ)", xlim=(0, 2 * math.pi), title="Hull")
    for axes in (graph, profile):
        axes.set_xticks(*_TICKS)
    decades = _decades(torus)
    modes.plot(decades, ".", ms=1.5 if len(decades) > 500 else 4, rasterized=True)
    modes.set(xlabel="k", ylabel=r"$\log_{10}|\hat u_k|$", title="Fourier decay")


def _colours(axes: Any, x: Array, y: Array, values: Array, **options: Any) -> None:
    mesh = axes.pcolormesh(x, y, values, shading="gouraud", rasterized=True, **options)
    axes.figure.colorbar(mesh, ax=axes)
    axes.set(xlim=(0, 2 * math.pi), ylim=(0, 2 * math.pi))
    axes.set_xticks(*_TICKS)
    axes.set_yticks(*_TICKS)


def _tiled(values: Array, period: float = 0.0, axis: int = 0) -> Array:
    """Samples extended by half a turn on every side; ``values`` gains ``period`` along ``axis``."""
    count = len(values) - 1
    index = np.arange(-count // 2, count + count // 2 + 1)
    turns = np.expand_dims(index // count, 1 - axis)
    return values[np.ix_(index % count, index % count)] + period * turns


def _surface(torus: Torus, graphs: list[Any], profiles: list[Any], modes: Any) -> None:
    psi, hull, eta = _samples(torus)
    x, z = (_tiled(psi[i] + hull[i], 2 * math.pi, i)[::2, ::2] for i in range(2))
    for i, (graph, profile) in enumerate(zip(graphs, profiles, strict=True)):
        _colours(graph, x, z, _tiled(eta[i])[::2, ::2])
        graph.set(xlabel="x", ylabel="z", title=f"Torus: {'yw'[i]} over the angles")
        _colours(profile, psi[0], psi[1], hull[i], cmap="RdBu_r")
        profile.set(xlabel="ψ₁", ylabel="ψ₂", title=f"Hull {HULL_NAMES[i]}(ψ)")
    first, second = (int(BAND * size) for size in torus.grid)
    decades = _decades(torus)[np.arange(-first, first + 1), : second + 1]
    extent = (-first - 0.5, first + 0.5, -0.5, second + 0.5)
    lowest = -torus.working_digits
    decades = np.maximum(decades, lowest)
    image = modes.imshow(decades.T, origin="lower", extent=extent, aspect="auto", cmap="magma_r")
    modes.figure.colorbar(image, ax=modes)
    modes.set(xlabel="k₁", ylabel="k₂", title=r"Fourier decay: $\log_{10}|\hat P_k|$")
    modes.grid(False)


def draw(torus: Torus) -> Figure:
    """Four panels in 2D, six in 4D."""
    title = f"{torus.problem}, ε = {torus.epsilon}"
    if len(torus.grid) == 1:
        figure, axes = panels(title, columns=2, rows=2)
        _circle(torus, *axes[:3])
    else:
        figure, axes = panels(title, columns=3, rows=2)
        _surface(torus, axes[0:2], axes[3:5], axes[2])
    draw_norms(axes[-1], torus.path)
    return figure
