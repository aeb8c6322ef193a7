"""The paper's frequencies, and the refusal of resonant ones."""

from functools import lru_cache
from typing import Any

from flint import arb, fmpz_mat

from hiprec_tori.balls.precision import precision
from hiprec_tori.errors import InputError, quoted, suggestion
from hiprec_tori.model.exact import Exact, exact_vector
from hiprec_tori.model.expressions import normalise

VECTORS = {
    "omega_s": "s-1, 1/s",
    "omega_u": "1/s, s-1",
    "omega_tau": "1/tau, tau-1",
    "omega_g": "golden, 1/s",
    "omega_a": "1/s, 1/s^2",
    "omega_c": "2*(s-1)-1/(24*s), s-1",
}
# Resonances are sought among the first 2^64 modes. That takes in every float64 and leaves room
# for long binary approximations of irrationals, whose resonances no computation reaches.
_MODE_BITS = 64
_LATTICE_BITS = 256
_CHECK_BITS = 4096


@lru_cache(maxsize=256)
def resonance(omega: tuple[Exact, ...]) -> tuple[tuple[int, ...], int] | None:
    """A mode k and the whole number k·ω, found by lattice reduction; None if there is none."""
    dof = len(omega)
    with precision(_CHECK_BITS):
        values = [w.ball() for w in omega]
        scaled = [(w.mid() * 2**_LATTICE_BITS).floor().unique_fmpz() or 0 for w in values]
        rows = [[int(i == j) for j in range(dof)] + [scaled[i]] for i in range(dof)]
        reduced = fmpz_mat([*rows, [0] * dof + [2**_LATTICE_BITS]]).lll()
        modes = [tuple(map(int, row[:dof])) for row in reduced.tolist()]
        for k in sorted(modes, key=lambda k: max(map(abs, k))):
            k = max(k, tuple(-n for n in k))
            turns = sum((n * w for n, w in zip(k, values, strict=True)), arb(0))
            if 0 < max(map(abs, k)) <= 2 ** (_MODE_BITS // dof) and turns.contains_integer():
                return k, int((turns.mid() + 0.5).floor().unique_fmpz() or 0)
    return None


def frequency(omega: Any) -> tuple[Exact, ...]:
    """A name, formulas or numbers as a non-resonant frequency vector, in turns per step."""
    if isinstance(omega, str):
        word = normalise(omega).replace("ω", "omega").replace("τ", "tau")
        if word.startswith("omega"):
            word = word.replace("-", "_").replace(" ", "_")
            if word not in VECTORS:
                raise InputError(f"unknown omega {quoted(omega)}; {suggestion(word, VECTORS)}")
            omega = VECTORS[word]
    vector = exact_vector(omega, "omega")
    if len(vector) not in (1, 2):
        raise InputError(f"omega has {len(vector)} components; give 1 (2D map) or 2 (4D map)")
    if any(abs(float(w)) > 2**32 for w in vector):
        raise InputError("omega is too large; it is measured in turns per step")
    if found := resonance(vector):
        k, turns = found
        kind, mode = ("rational", k[0]) if len(k) == 1 else ("resonant", k)
        raise InputError(
            f"omega = {quoted(', '.join(map(str, vector)))} is {kind}: the mode k = {mode} is "
            f"resonant, with k·omega = {turns}. Decimals are exact; give an irrational formula "
            "such as 'sqrt(2)-1' for each angle, or a name such as 'golden' or 'omega_s'"
        )
    return vector
