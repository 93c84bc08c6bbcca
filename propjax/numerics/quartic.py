"""Split the four roots of a 4 by 4 system into two pairs, by arithmetic alone.

A pair is kept as its real quadratic, which stays smooth where the two roots meet.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp

from propjax.numerics.smooth import ratio
from propjax.numerics.tree import Array, Scalar

Matrix: TypeAlias = Sequence[Sequence[Scalar]]
Polynomial: TypeAlias = tuple[Scalar, ...]  # from the highest power down
_CUBIC_STEPS = 5  # from at most a third too high, Newton's method is then exact to rounding


class Quadratic(NamedTuple):
    """s^2 + linear s + constant."""

    linear: Scalar
    constant: Scalar


class Pairs(NamedTuple):
    first: Quadratic
    second: Quadratic
    mixing: Scalar  # 0 if the first pair moves only the first two states; about 1 if they share it evenly


def pairs(matrix: Matrix, fastest_first: bool = False) -> Pairs:
    """The roots that belong most to the first two states, and the other two.

    A state's participation in a pair is its diagonal term of the pair's spectral projector. It does not
    depend on the states' units, and is 1 or 0 in a system whose halves do not act on each other.
    With `fastest_first` the first pair always holds the root that is farthest from zero.
    """
    quartic, minors = _characteristic(matrix)
    held, held_minors = jax.lax.stop_gradient((quartic, minors))
    start = _best_split(held, held_minors, fastest_first)
    first, second = _factors(quartic, start)
    return Pairs(first, second, _mixing(_participations(minors, first, second)))


def joint_polynomial(own: Matrix, given: Matrix, other: Matrix, taken: Matrix) -> Polynomial:
    """The characteristic polynomial of [[own, given], [taken, other]], to first order in given times taken.

    That is the product of the two systems' own, less the trace of adj(own) given adj(other) taken.
    """
    quartics = [_characteristic(matrix)[0] for matrix in (own, other)]
    there, back = (
        _adjugate(jnp.array(matrix), quartic) @ jnp.array(link)
        for matrix, quartic, link in zip((own, other), quartics, (given, taken), strict=True)
    )
    traces = jnp.einsum("aij,bji->ab", there, back)
    one, two = ((1.0, *quartic) for quartic in quartics)
    return tuple(
        sum(one[a] * two[n - a] for a in range(5) if 0 <= n - a < 5)
        - sum(traces[a, n - 2 - a] for a in range(4) if 0 <= n - 2 - a < 4)
        for n in range(9)
    )


def step_to_factor(polynomial: Polynomial, pair: Quadratic) -> Quadratic:
    """Newton's step from a quadratic towards the nearest factor of a polynomial (Bairstow)."""
    quotient: list[Scalar] = [0.0, 0.0]
    for coefficient in polynomial[:-2]:
        quotient.append(coefficient - pair.linear * quotient[-1] - pair.constant * quotient[-2])
    return Quadratic(*_quotients([polynomial], tuple(quotient[2:]), pair)[0])


def _adjugate(matrix: Array, quartic: Polynomial) -> Array:
    """Of sI - A, by powers of s from the third down (Faddeev and LeVerrier)."""
    terms = [jnp.eye(4), matrix + quartic[0] * jnp.eye(4)]
    for coefficient in quartic[1:3]:
        terms.append(matrix @ terms[-1] + coefficient * jnp.eye(4))
    return jnp.stack(terms)


def _characteristic(a: Matrix) -> tuple[Polynomial, list[Polynomial]]:
    """det(sI - A) without its leading 1, and the same with each state left out in turn."""

    def det(rows: tuple[int, ...], columns: tuple[int, ...]) -> Scalar:
        if len(rows) == 1:
            return a[rows[0]][columns[0]]
        if (rows, columns) not in known:
            terms = [
                (k, a[rows[-1]][j] * det(rows[:-1], columns[:k] + columns[k + 1 :]))
                for k, j in enumerate(columns)
                if not (isinstance(a[rows[-1]][j], float) and a[rows[-1]][j] == 0)
            ]
            known[rows, columns] = sum(term if (len(rows) - k) % 2 else -term for k, term in terms)
        return known[rows, columns]

    def polynomial(states: tuple[int, ...]) -> Polynomial:
        sums = [sum(det(s, s) for s in combinations(states, n + 1)) for n in range(len(states))]
        return tuple(total if n % 2 else -total for n, total in enumerate(sums))

    known: dict[tuple[tuple[int, ...], tuple[int, ...]], Scalar] = {}
    every = (0, 1, 2, 3)
    return polynomial(every), [(1.0, *polynomial(every[:k] + every[k + 1 :])) for k in every]


def _remainder(polynomial: Polynomial, divisor: Quadratic) -> tuple[Scalar, Scalar]:
    high, low, *rest = polynomial
    for coefficient in rest:
        high, low = low - high * divisor.linear, coefficient - high * divisor.constant
    return high, low


def _quotients(tops: Sequence[Polynomial], bottom: Polynomial, own: Quadratic) -> list[tuple[Scalar, Scalar]]:
    """For each top, the x and y for which x s + y equals top / bottom at both roots of a quadratic."""
    (p, q), (dp, dq) = own, _remainder(bottom, own)
    cross = dq - dp * p
    per_resultant = ratio(1.0, dq * cross + dp * dp * q)
    return [
        ((r1 * dq - r0 * dp) * per_resultant, (r0 * cross + r1 * dp * q) * per_resultant)
        for r1, r0 in (_remainder(top, own) for top in tops)
    ]


def _partial_fractions(
    cubics: Sequence[Polynomial], own: Quadratic, other: Quadratic
) -> list[tuple[Scalar, Scalar]]:
    """For each cubic, the x and y of cubic / (own other) = (x s + y) / own + ... / other."""
    return _quotients(cubics, (other.linear - own.linear, other.constant - own.constant), own)


def _participations(minors: Sequence[Polynomial], own: Quadratic, other: Quadratic) -> list[Scalar]:
    shares = [x for x, _ in _partial_fractions(minors[:3], own, other)]
    return [*shares, 2 - sum(shares)]


def _mixing(shares: Sequence[Scalar]) -> Scalar:
    return (shares[0] - 1) ** 2 + (shares[1] - 1) ** 2 + shares[2] ** 2 + shares[3] ** 2


def _reach(pair: Quadratic) -> Scalar:
    """The size of the larger root."""
    half = jnp.abs(pair.linear) / 2
    gap = half * half - pair.constant
    return jnp.where(gap > 0, half, 0) + jnp.sqrt(jnp.where(gap > 0, gap, pair.constant))


def _resolvent_roots(quartic: Polynomial) -> tuple[list[Scalar], Scalar]:
    """Ferrari's cubic: each root is the sum of two quadratics' constants. Also whether all three are real."""
    a, b, c, d = quartic
    middle, slope = b / 3, a * c - 4 * d
    # x^3 + e x + f about the point of inflection, mirrored so that its one root above zero is simple.
    e = slope - b * middle
    f = middle * (slope - 2 * middle * middle) + 4 * b * d - a * a * d - c * c
    side, f = jnp.where(f > 0, -1.0, 1.0), -jnp.abs(f)
    x = 1.325 * jnp.maximum((-f) ** (1 / 3), jnp.sqrt(jnp.maximum(-e, 0)))
    for _ in range(_CUBIC_STEPS):
        x = ratio(2 * x * x * x - f, 3 * x * x + e)
    rest = -e - 0.75 * x * x
    gap, x = jnp.sqrt(jnp.maximum(rest, 0)), side * x
    return [middle + x, middle - x / 2 + gap, middle - x / 2 - gap], rest >= -16 * jnp.finfo(
        x.dtype
    ).eps * x * x


def _best_split(
    quartic: Polynomial, minors: Sequence[Polynomial], fastest_first: bool
) -> tuple[Quadratic, Quadratic]:
    """Of the up to three ways to pair the roots into real quadratics, the one that mixes the states least."""
    a, b, c, d = quartic
    sums, all_real = _resolvent_roots(quartic)
    largest = jnp.where(all_real, jnp.maximum(sums[0], sums[1]), sums[0])
    best = None
    least: Scalar = jnp.inf
    for place, total in enumerate(sums):
        # The squares of half the difference of each coefficient, and the product of those halves.
        p2, q2, pq = a * a / 4 - b + total, total * total / 4 - d, a * total / 4 - c / 2
        real = (total == largest) | ((p2 >= 0) & (q2 >= 0))
        by_linear = p2 * (jnp.abs(total) + a * a) > q2  # take the root of the one that rounding harms less
        root = jnp.sqrt(jnp.maximum(jnp.where(by_linear, p2, q2), 0))
        rest = ratio(pq, root)
        p, q = jnp.where(by_linear, root, rest), jnp.where(by_linear, rest, root)
        one, other = Quadratic(a / 2 + p, total / 2 + q), Quadratic(a / 2 - p, total / 2 - q)
        shares = _participations(minors, one, other)
        lead = shares[0] + shares[1] - 1
        swap = _reach(one) < _reach(other) if fastest_first else lead < 0
        turn = jnp.where(swap, -1.0, 1.0)
        mixing = _mixing(shares) + jnp.where(swap, 4 * lead, 0)  # swapped, each share is 1 less itself
        mixing = jnp.where(real & all_real if place else real, mixing, jnp.inf)
        found = (turn * p, turn * q, total)
        best = [jnp.where(mixing < least, new, old) for new, old in zip(found, best or found, strict=True)]
        least = jnp.minimum(least, mixing)
    assert best is not None
    p, q, total = best
    return Quadratic(a / 2 + p, total / 2 + q), Quadratic(a / 2 - p, total / 2 - q)


def _changes(change: Polynomial, first: Quadratic, second: Quadratic) -> tuple[Quadratic, Quadratic]:
    """How each factor follows a small change of the quartic."""
    (one,), (two,) = _partial_fractions([change], first, second), _partial_fractions([change], second, first)
    return Quadratic(*one), Quadratic(*two)


@jax.custom_jvp
def _factors(quartic: Polynomial, start: tuple[Quadratic, Quadratic]) -> tuple[Quadratic, Quadratic]:
    """One step of Newton's method, which gives a slow pair its own relative precision."""
    (a, b, c, d), ((p1, q1), (p2, q2)) = quartic, start
    error = (a - p1 - p2, b - q1 - q2 - p1 * p2, c - p1 * q2 - p2 * q1, d - q1 * q2)
    steps = _changes(error, *start)
    # Where the factors share a root, the step is as large as it is meaningless.
    size = a * a + jnp.abs(q1) + jnp.abs(q2)
    small = steps[0].linear ** 2 + jnp.abs(steps[0].constant) < 1e-3 * size
    return jax.tree.map(lambda value, step: value + jnp.where(small, step, 0), start, steps)


@_factors.defjvp
def _implicit_slope(primals: tuple, tangents: tuple) -> tuple:
    factors = _factors(*primals)
    return factors, _changes(tangents[0], *factors)
