"""Pairs of roots, against NumPy's eigenvectors."""

from itertools import combinations

import jax
import numpy as np
import pytest

from propjax.numerics.quartic import joint_polynomial, pairs, step_to_factor

PAIRS = jax.jit(jax.vmap(lambda a: pairs([list(row) for row in a])))


def by_eigenvectors(matrix):
    """The real pair whose participation is nearest to 1, 1, 0, 0: its mixing, and both quadratics."""
    roots, vectors = np.linalg.eig(matrix)
    shares = vectors * np.linalg.inv(vectors).T
    options = []
    for own in map(list, combinations(range(4), 2)):
        if abs(roots[own].sum().imag) < 1e-12:
            mixing = np.sum((shares[:, own].sum(axis=1).real - [1, 1, 0, 0]) ** 2)
            options.append((mixing, *np.poly(roots[own])[1:].real, *np.poly(np.delete(roots, own))[1:].real))
    return min(options)


@pytest.mark.parametrize("coupling", [0.05, 1.0])
@pytest.mark.parametrize("slowness", [1.0, 0.01])
def test_random_systems_split_as_their_eigenvectors_do(coupling, slowness):
    matrices = np.random.default_rng(0).normal(size=(500, 4, 4))
    matrices[:, 2:] *= slowness
    matrices[:, 2:, :2] *= coupling
    found = PAIRS(matrices)
    ours = np.column_stack([found.mixing, *found.first, *found.second])
    assert ours == pytest.approx(np.array([by_eigenvectors(m) for m in matrices]), rel=1e-6, abs=1e-12)


def test_systems_with_repeated_or_zero_roots_stay_finite():
    critical = [[-3, 1, 0, 0], [0, -3, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]]
    twins = np.kron(np.eye(2), [[0, 1], [-1, 0]])
    found = PAIRS(np.array([critical, twins, np.zeros((4, 4)), -np.eye(4)], float))
    quadratics = np.column_stack([*found.first, *found.second])
    assert quadratics == pytest.approx(
        np.array([[6, 9, 0, 0], [0, 1, 0, 1], [0] * 4, [2, 1, 2, 1]]), abs=1e-7
    )
    assert np.isfinite(found.mixing).all()


def test_slopes_are_exact_where_a_pairs_roots_meet():
    def constant(x):
        return pairs([[-3, 1, 0.1, 0], [x, -3, 0, 0], [0.2, 0, -0.1, -1], [0, 0, 0.1, 0.0]]).first.constant

    step = 1e-4
    both = jax.jit(jax.vmap(lambda x: (constant(x), *jax.value_and_grad(jax.grad(constant))(x))))
    value, slope, curvature = np.array(both(np.array([-step, 0.0, step])))
    assert slope[1] == pytest.approx((value[2] - value[0]) / (2 * step), rel=1e-8)
    assert curvature[1] == pytest.approx((slope[2] - slope[0]) / (2 * step), rel=1e-5)


@pytest.mark.slow
def test_a_weak_link_moves_each_pair_as_it_moves_the_larger_systems_roots():
    def moved(whole):
        blocks = [
            [list(row) for row in whole[a : a + 4, b : b + 4]] for a, b in ((0, 0), (0, 4), (4, 4), (4, 0))
        ]
        found = pairs(blocks[0])
        return found[:2], [step_to_factor(joint_polynomial(*blocks), pair) for pair in found[:2]]

    systems = np.random.default_rng(2).normal(size=(50, 8, 8)) * np.kron(
        [[1, 1e-3], [1e-3, 1]], np.ones((4, 4))
    )
    before, moves = (np.moveaxis(part, -1, 0) for part in map(np.array, jax.jit(jax.vmap(moved))(systems)))
    for system, its_pairs, its_moves in zip(systems, before, moves, strict=True):
        roots = np.linalg.eigvals(system)
        for pair, move in zip(its_pairs, its_moves, strict=True):
            nearest = [roots[np.argmin(abs(roots - root))] for root in np.roots([1, *pair])]
            assert move == pytest.approx(np.poly(nearest)[1:].real - pair, rel=0.02, abs=1e-9)
