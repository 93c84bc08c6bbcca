"""Properties of an input's density: its orthonormal polynomials and its Poincare constant.

A log-normal input has no Poincare constant, and polynomials in it do not converge. Its logarithm has both,
so here it stands for that logarithm.
"""

import numpy as np

from propjax.design.study.distribution import Distribution
from propjax.numerics.tree import Array

_CELLS = 20_000
_TAIL = 1e-30  # an unbounded density is cut where this much is left


def is_logarithmic(dist: Distribution) -> bool:
    return dist.dist == "lognorm"


def standardized(dist: Distribution) -> tuple[float, float, Array, Array]:
    """The mean and sd, then evenly spaced values of (x - mean) / sd with the probability of each."""
    law = (Distribution("norm", dist.bounds) if is_logarithmic(dist) else dist).scipy
    edges = np.linspace(law.ppf(_TAIL), law.isf(_TAIL), _CELLS + 1)
    x = (edges[1:] + edges[:-1]) / 2
    mass = law.pdf(x)
    mass /= mass.sum()
    mean = mass @ x
    sd = np.sqrt(mass @ (x - mean) ** 2)
    return float(mean), float(sd), (x - mean) / sd, mass


def orthonormal_polynomials(z: Array, mass: Array, degree: int) -> Array:
    """Row k holds the coefficients of the polynomial of degree k, from the constant up."""
    R = np.linalg.qr(np.sqrt(mass)[:, None] * np.vander(z, degree + 1, increasing=True), mode="r")
    return np.tril(np.linalg.inv(R * np.sign(np.diag(R))[:, None]).T)


def poincare_constant(dist: Distribution) -> float:
    """The least C for which Var f <= C E[f'^2] holds for every f.

    It is 1 over the first eigenvalue above zero of -(p u')' = lambda p u with free ends, by finite volumes.
    That gives (high - low)^2 / pi^2 for a uniform density p, and the variance for a normal one.
    """
    from scipy.linalg import eigvalsh_tridiagonal

    _, sd, z, mass = standardized(dist)
    flux = (mass[1:] + mass[:-1]) / 2 / (z[1] - z[0]) ** 2
    diagonal = (np.append(flux, 0) + np.append(0, flux)) / mass
    beside = -flux / np.sqrt(mass[1:] * mass[:-1])
    return sd**2 / float(eigvalsh_tridiagonal(diagonal, beside, select="i", select_range=(1, 1))[0])
