"""Many small quadratic programs at once, with constraints that may be broken at a penalty."""

import numpy as np

from propjax.numerics.tree import Array

_GAP = 1e-11  # mean product of a slack and its multiplier at which a program counts as solved
_MOST_STEPS = 50


def apply(matrices: Array, vectors: Array) -> Array:
    """Each matrix of a stack times its own vector."""
    return (matrices @ vectors[..., None])[..., 0]


def solve_elastic(H: Array, g: Array, A: Array, b: Array, penalty: Array) -> tuple[Array, Array]:
    """Minimize x'Hx/2 + g'x + sum(penalty * max(0, -(Ax + b))) for each row of a batch.

    Returns x and the multipliers, which lie between 0 and `penalty`. Such a program always has a solution, so
    targets that conflict need no special case. The method is Mehrotra's predictor-corrector.
    """
    m = b.shape[1]
    answer, multipliers = np.zeros_like(g), np.zeros_like(b)
    rows, x = np.arange(len(b)), np.zeros_like(g)
    # Ax + b = surplus - miss. The surplus's multiplier is `dual[:m]`; the miss's is the rest of the penalty.
    dual = np.concatenate([np.ones_like(b), np.broadcast_to(penalty - 1, b.shape)], axis=1)
    slack = np.concatenate([np.maximum(b, 1.0), 1 / dual[:, m:]], axis=1)
    for _ in range(_MOST_STEPS):
        x, slack, dual = _newton_step(H, g, A, b, x, slack, dual)
        answer[rows], multipliers[rows] = x, dual[:, :m]
        # Round-off sets a floor that rises with the multipliers.
        going = (slack * dual).mean(axis=1) > _GAP * (1 + 0.1 * dual[:, :m].max(axis=1))
        if not going.any():
            break
        if not going.all():
            rows, H, g, A, b, x, slack, dual = (part[going] for part in (rows, H, g, A, b, x, slack, dual))
    return answer, multipliers


def _newton_step(
    H: Array, g: Array, A: Array, b: Array, x: Array, slack: Array, dual: Array
) -> tuple[Array, Array, Array]:
    m, At = b.shape[1], A.transpose(0, 2, 1)
    ratio, products = slack / dual, slack * dual
    stiffness = 1 / (ratio[:, :m] + ratio[:, m:])
    matrix = H + (At * stiffness[:, None]) @ A
    np.einsum("nii->ni", matrix)[...] *= 1 + 1e-14  # never singular, however stiff
    residual = apply(At, dual[:, :m]) - apply(H, x) - g
    constraints = apply(A, x) + b

    def direction(aim: Array) -> tuple[Array, Array, Array, Array]:
        """The step towards slack = aim, and the reciprocal of the longest share of it that stays inside."""
        force = stiffness * (aim[:, :m] - aim[:, m:] - constraints)
        dx = np.linalg.solve(matrix, (residual + apply(At, force))[..., None])[..., 0]
        change = force - stiffness * apply(A, dx)
        d_dual = np.concatenate([change, -change], axis=1)
        d_slack = aim - slack - ratio * d_dual
        return dx, d_slack, d_dual, -np.minimum(d_slack / slack, d_dual / dual).min(axis=1, keepdims=True)

    _, d_slack, d_dual, reach = direction(np.zeros_like(slack))
    share = 1 / np.maximum(reach, 1.0)
    gap = products.mean(axis=1, keepdims=True)
    ahead = ((slack + share * d_slack) * (dual + share * d_dual)).mean(axis=1, keepdims=True)
    centre = gap * np.minimum(ahead / gap, 1.0) ** 3
    dx, d_slack, d_dual, reach = direction((centre - share * d_slack * d_dual) / dual)
    share = 1 / np.maximum(reach / 0.995, 1.0)
    return x + share * dx, slack + share * d_slack, dual + share * d_dual
