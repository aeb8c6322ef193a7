"""Newton's step for the embedding K = (ξ, η) of a torus of a conformally symplectic map.

The numbered steps and the names are those of the algorithm in the paper's appendix, which is due
to Calleja, Celletti and de la Llave. The symplectic matrix is J = [[0, I], [−I, 0]].
"""

import numpy as np

from hiprec_tori.newton.fields import apply, inverse, product, transpose
from hiprec_tori.newton.grid import Array, Grid, Offset
from hiprec_tori.newton.solver import Guess

FUNCTIONS = 2


def invariance_error(grid: Grid, guess: Guess, offset: Offset = 0.0) -> Array:
    """Step 1: E = f∘K − K∘T at the grid points moved by ``offset`` of a cell."""
    spectrum = grid.moved(guess.spectrum, offset)
    hull, eta = np.split(grid.values(spectrum), 2)
    force, _ = grid.force_along(hull, offset)
    eta = grid.field(grid.lam) * eta + grid.field(guess.drift)
    for component, v in zip(eta, force, strict=True):
        component += v * grid.number(guess.epsilon)
    return np.concatenate([hull + eta, eta]) - grid.values(spectrum * grid.shift)


def _j_inverse(a: Array) -> Array:
    """J⁻¹A."""
    top, bottom = np.split(a, 2)
    return np.concatenate([-bottom, top])


def _derivative_times(grid: Grid, guess: Guess, a: Array) -> Array:
    """(Df∘K)·A."""
    _, jacobian = grid.force_along(grid.values(guess.hull), jacobian=True)
    xi, eta = np.split(a, 2)
    eta = eta * grid.lam[0]
    for i, j in np.ndindex(grid.dof, grid.dof):
        eta[i] += xi[j] * (jacobian[i][j] * grid.number(guess.epsilon))
    return np.concatenate([xi + eta, eta])


def _frame(grid: Grid, spectrum: Array) -> tuple[Array, Array, Array]:
    """Steps 2 to 4: α = DK, N = (αᵀα)⁻¹ and P = αN. The frame is M = [α, J⁻¹P]."""
    alpha = grid.values(grid.gradient(spectrum))
    N = inverse(product(transpose(alpha), alpha))
    return alpha, N, product(alpha, N)


def correction(grid: Grid, guess: Guess, error: Array, damped: bool = True) -> tuple[Array, Array]:
    """The changes of the spectrum and the drift that leave an error of order E²."""
    lam, eye = grid.lam[0], np.eye(grid.dof)

    def solve(factor: object, f: Array) -> Array:
        """The zero-mean B with factor·B − B∘T = −f°."""
        return grid.values(grid.spectrum(f) * grid.cohomology(factor, damped))

    # 5. β = M⁻¹∘T by block elimination: [Pᵀ; αᵀJ]·M = [[I, NγN], [−γ, I]].
    alpha, N, P_next = _frame(grid, guess.spectrum * grid.shift)
    dual = transpose(_j_inverse(alpha))
    gamma = product(transpose(alpha), transpose(dual))
    skew = product(N, product(gamma, N))
    del alpha, N
    pivot = inverse(grid.field(eye) + product(skew, gamma))
    beta_1 = product(pivot, transpose(P_next) - product(skew, dual))
    beta_2 = dual + product(gamma, beta_1)
    del dual, gamma, pivot
    # 6. Ẽ = βE
    E_1, E_2 = apply(beta_1, error), apply(beta_2, error)
    # 7. Ã = β·D_μf with D_μf = [I; I], and the torsion S
    A_1, A_2 = (beta[:, : grid.dof] + beta[:, grid.dof :] for beta in (beta_1, beta_2))
    del beta_1, beta_2
    alpha, _, normal = _frame(grid, guess.spectrum)
    normal = _j_inverse(normal)
    S = product(transpose(P_next), _derivative_times(grid, guess, normal)) - skew * lam
    del P_next, skew
    # 8.
    B_a, B_b = solve(lam, E_2), solve(lam, A_2)
    # 9.
    matrix = np.block(
        [[grid.mean(S), grid.mean(product(S, B_b) + A_1)], [eye * (lam - 1), grid.mean(A_2)]]
    )
    known = -np.concatenate([grid.mean(E_1 + apply(S, B_a)), grid.mean(E_2)])
    mean_W_2, sigma = np.split(grid.solve(matrix, known), 2)
    # 10, 11.
    W_2 = B_a + apply(B_b, grid.field(sigma)) + grid.field(mean_W_2)
    # 12.
    W_1 = solve(1, apply(S, W_2) + E_1 + apply(A_1, grid.field(sigma)))
    # 13. Δ = MW, where the free average of W₁ keeps the hull's average at zero
    change = apply(alpha, W_1) + apply(normal, W_2)
    change -= apply(alpha, grid.field(grid.mean(change[: grid.dof])))
    return grid.spectrum(change), sigma
