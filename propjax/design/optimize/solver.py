"""Minimize the largest of some goals in the unit box, keeping every slack above zero, from many starts.

A slack is how far a constraint is from being broken. All starts advance together, with one call a step.
The model should scale goals and slacks so that their slopes are about 1. Nothing here knows of airplanes.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import jax
import numpy as np

from propjax.design.optimize.quadratic import apply, solve_elastic
from propjax.numerics.tree import Array

PENALTY = 1e3  # of a unit of missed slack, in units of the goal
_WALL = 1e9  # the penalty of leaving the box
_ADAM_STEPS = 8
_MOST_STEPS = 150
_PATIENCE = 30  # steps that the other starts get to beat one that has converged
_SMALLEST_STEP = 1e-7


class Points(NamedTuple):
    """The model at some points. Every field has one row a point."""

    u: Array
    goals: Array
    goal_slopes: Array
    slacks: Array
    slack_slopes: Array
    valid: Array  # False where the numbers mean nothing
    met: Array  # the model's own verdict, which may allow a slack slightly below zero

    def take(self, rows: Array) -> "Points":
        return Points(*(field[rows] for field in self))

    def put(self, rows: Array, other: "Points") -> None:
        for field, new in zip(self, other, strict=True):
            field[rows] = new

    def merit(self, penalties: Array) -> Array:
        """The goal plus the penalty of what is missed."""
        total = self.goals.max(axis=1) + (penalties * np.maximum(-self.slacks, 0)).sum(axis=1)
        return np.where(self.valid, total, np.inf)

    def ranking(self, penalties: Array) -> Array:
        """Rows from best to worst, those that meet everything first."""
        return np.lexsort((self.merit(penalties), ~self.met))


Model = Callable[[Array], Points]


class LocalOptima(NamedTuple):
    """Where each start ended, best first."""

    points: Points
    multipliers: Array  # the fall in the goal for a unit more of each slack
    bound_multipliers: Array  # likewise for each side of the box: positive at 0, negative at 1
    converged: Array


@cache
def _adam() -> tuple[Any, Any]:
    import optax

    adam = optax.adam(optax.linear_schedule(0.12, 0.02, _ADAM_STEPS), b1=0.5)
    return jax.jit(adam.init), jax.jit(adam.update)


def explore(model: Model, starts: Points, penalties: Array) -> Points:
    """A few steps of Adam on a penalty, which carry the starts over small bumps and towards the targets."""
    init, update = _adam()
    weights = 10 * penalties / PENALTY
    best, now = starts.take(np.arange(len(starts.u))), starts
    state = init(now.u)
    for _ in range(_ADAM_STEPS):
        gradient = weights * np.clip(-now.slacks / 0.05, 0, 1)  # the slope of a Huber penalty
        goal_slope = now.goal_slopes[np.arange(len(now.u)), now.goals.argmax(axis=1)]
        slope = goal_slope - apply(now.slack_slopes.transpose(0, 2, 1), gradient)
        step, state = update(np.where(now.valid[:, None], slope, 0.0), state)
        # A start without numbers falls back towards its own best point, or else the best of all.
        refuge = np.where(best.valid[:, None], best.u, best.u[best.merit(weights).argmin()])
        now = model(
            np.where(now.valid[:, None], np.clip(now.u + np.asarray(step), 0, 1), (now.u + refuge) / 2)
        )
        better = now.merit(weights) < best.merit(weights)
        best.put(better, now.take(better))
    return best


def polish(model: Model, starts: Points, penalties: Array) -> LocalOptima:
    """Sequential quadratic programming in a trust region, on the l1 penalty (Fletcher's Sl1QP).

    A start that cannot meet every slack ends where the weighted sum of its misses is least.
    """
    at = starts.take(np.arange(len(starts.u)))
    n, d = at.u.shape
    hessian, radius, peak = np.tile(np.eye(d), (n, 1, 1)), np.full(n, 0.5), np.ones(n)
    multipliers, weights, bounds = np.zeros_like(at.slacks), np.zeros_like(at.slacks), np.zeros((n, d))
    goal_bend, slack_bend = np.zeros_like(at.goals), np.zeros_like(at.slacks)
    retry, converged, live = np.zeros(n, bool), np.zeros(n, bool), np.flatnonzero(at.valid)
    unbeaten = 0
    for _ in range(_MOST_STEPS):
        if not live.size or unbeaten > _PATIENCE:
            break
        here = at.take(live)
        bent = here._replace(goals=here.goals + goal_bend[live], slacks=here.slacks + slack_bend[live])
        step, shares, multipliers[live], bounds[live] = _subproblem(
            bent, hessian[live], radius[live], penalties
        )
        duals, length = multipliers[live], np.abs(step).max(axis=1)

        # Powell's weights: no heavier than they need be, or steps along a curved target would be refused.
        weights[live] = np.minimum(np.maximum(1.5 * duals, (weights[live] + duals) / 2), penalties)
        linear = here._replace(
            goals=bent.goals + apply(here.goal_slopes, step),
            slacks=bent.slacks + apply(here.slack_slopes, step),
        )
        trial = model(np.clip(here.u + step, 0, 1))
        before = here.merit(weights[live])
        hoped = before - linear.merit(weights[live]) - (step * apply(hessian[live], step)).sum(axis=1) / 2
        gained = before - trial.merit(weights[live])
        size = 1 + duals.sum(axis=1)
        done = ~retry[live] & ((length < _SMALLEST_STEP) | (np.abs(hoped) < 1e-10 * size))
        good = (gained > 0.05 * np.abs(hoped)) | (done & trial.met)
        at.put(live[good], trial.take(good))

        # A refused step is tried once more, allowing for the curvature that it met (second-order correction).
        again = ~good & trial.valid & ~retry[live]
        goal_bend[live] = np.where(again[:, None], trial.goals - linear.goals, 0.0)
        slack_bend[live] = np.where(again[:, None], trial.slacks - linear.slacks, 0.0)
        grown = np.where(gained > 0.5 * hoped, np.maximum(radius[live], 2 * length), radius[live])
        radius[live] = np.where(good | again, grown, 0.3 * np.minimum(radius[live], length))
        retry[live] = again

        turn = apply((trial.goal_slopes - here.goal_slopes).transpose(0, 2, 1), shares)
        turn -= apply((trial.slack_slopes - here.slack_slopes).transpose(0, 2, 1), duals)
        learn = trial.valid & (length > _SMALLEST_STEP)
        hessian[live[learn]] = _bfgs(hessian[live[learn]], step[learn], turn[learn])
        # Curvature that was learnt while paying for misses is far too great once they are gone.
        stale = size < peak[live] / 50
        hessian[live[stale]], weights[live[stale]] = np.eye(d), duals[stale]
        peak[live] = np.where(stale, size, np.maximum(peak[live], size))

        converged[live] = done & ~stale
        live = live[~converged[live]]
        live = live[~_follow(at, live, np.concatenate([live, np.flatnonzero(converged)]), penalties)]
        leader = at.ranking(penalties)[0]
        unbeaten = unbeaten + 1 if converged[leader] and at.met[leader] else 0
    order = at.ranking(penalties)
    return LocalOptima(at.take(order), multipliers[order], bounds[order], converged[order])


def _subproblem(
    at: Points, hessian: Array, radius: Array, penalties: Array
) -> tuple[Array, Array, Array, Array]:
    """The step, and the multipliers of goals, slacks and bounds. A last unknown stands above every goal."""
    (n, d), k = at.u.shape, at.goals.shape[1]
    down, up = np.minimum(at.u, radius[:, None]), np.minimum(1 - at.u, radius[:, None])
    worst = apply(np.maximum(at.slack_slopes, 0), down) - apply(np.minimum(at.slack_slopes, 0), up)
    near = np.flatnonzero((at.slacks < worst).any(axis=0))  # the rest cannot be reached in this step
    box = np.broadcast_to(np.vstack([np.eye(d), -np.eye(d)]), (n, 2 * d, d))

    A = np.zeros((n, k + len(near) + 2 * d, d + 1))
    A[:, :, :d] = np.concatenate([-at.goal_slopes, at.slack_slopes[:, near], box], axis=1)
    A[:, :k, d] = 1.0
    b = np.concatenate([at.goals.max(axis=1, keepdims=True) - at.goals, at.slacks[:, near], down, up], axis=1)
    H, g = np.zeros((n, d + 1, d + 1)), np.zeros((n, d + 1))
    H[:, :d, :d], g[:, d] = hessian, 1.0
    x, dual = solve_elastic(
        H, g, A, b, np.concatenate([np.full(k, _WALL), penalties[near], np.full(2 * d, _WALL)])
    )

    multipliers = np.zeros_like(at.slacks)
    multipliers[:, near] = dual[:, k : -2 * d]
    bounds = dual[:, -2 * d : -d] * (down == at.u) - dual[:, -d:] * (up == 1 - at.u)
    return np.clip(x[:, :d], -down, up), dual[:, :k], multipliers, bounds


def _bfgs(hessian: Array, step: Array, turn: Array) -> Array:
    """The BFGS update, with Powell's damping to keep the matrix positive definite."""
    expected = apply(hessian, step)
    old, new = (step * expected).sum(axis=1, keepdims=True), (step * turn).sum(axis=1, keepdims=True)
    share = 0.8 * old / np.maximum(old - new, 0.8 * old)
    turn = share * turn + (1 - share) * expected
    new = share * new + (1 - share) * old
    hessian = (
        hessian + turn[:, None] * (turn / new)[..., None] - expected[:, None] * (expected / old)[..., None]
    )
    floor = 1e-9 * (1 + np.abs(hessian).max(axis=(1, 2), keepdims=True, initial=0))
    return hessian + floor * np.eye(step.shape[1])


def _follow(at: Points, live: Array, leaders: Array, penalties: Array) -> Array:
    """Which live starts have come so near a better leader that they would end at the same place."""
    from scipy.spatial.distance import cdist

    rank = np.argsort(at.ranking(penalties))
    near = cdist(at.u[live], at.u[leaders], "chebyshev") < 0.01
    return (near & (rank[leaders] < rank[live, None])).any(axis=1)
