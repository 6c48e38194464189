"""A rough copy of a posterior, fitted to draws, for independence proposals.

Its several components follow modes and funnels, which one covariance matrix cannot.
"""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2

_COMPONENTS = (2, 4, 8)
_FITTING_ROUNDS = 12
_DRAWS_PER_COORDINATE = 4


class Mixture:
    """Student-t components, whose tails reach beyond the draws that they were fitted to."""

    def __init__(self, shares: np.ndarray, means: np.ndarray, roots: np.ndarray) -> None:
        self.shares, self.means, self.roots = shares / shares.sum(), means, roots
        self._size = means.shape[1]
        self._freedom = 4 + 2 * self._size
        self._inverses = np.linalg.inv(roots).transpose(0, 2, 1).copy()
        self._log_heights = np.log(self.shares) - np.linalg.slogdet(roots)[1]

    def log_parts(self, positions: np.ndarray) -> np.ndarray:
        """Each component's part of the log density (component x position), but for a constant."""
        white = (positions - self.means[:, None]) @ self._inverses
        distance = np.einsum("kni,kni->kn", white, white)
        decay = (self._freedom + self._size) / 2 * np.log1p(distance / self._freedom)
        return self._log_heights[:, None] - decay

    def log_density(self, positions: np.ndarray) -> np.ndarray:
        return _log_total(self.log_parts(positions))

    def log_membership(self, positions: np.ndarray) -> np.ndarray:
        parts = self.log_parts(positions)
        return parts - _log_total(parts)

    def draw(self, count: int, random: np.random.Generator | np.random.RandomState) -> np.ndarray:
        components = np.searchsorted(self.shares.cumsum()[:-1], random.random(count))
        widening = np.sqrt(self._freedom / random.chisquare(self._freedom, (count, 1)))
        white = widening * random.standard_normal((count, self._size))
        return self.means[components] + multiply(white, self.roots.transpose(0, 2, 1), components)


def multiply(rows: np.ndarray, matrices: np.ndarray, components: np.ndarray) -> np.ndarray:
    """Each row times the matrix of its component."""
    if len(matrices) == 1:
        return rows @ matrices[0]
    products = np.empty_like(rows)
    for component, matrix in enumerate(matrices):
        members = components == component
        products[members] = rows[members] @ matrix
    return products


def fit_mixture(
    positions: np.ndarray, weights: np.ndarray, random: np.random.Generator, dependence: float = 1.0
) -> Mixture:
    """By expectation and maximisation, with as many components as AIC supports.

    `dependence` is the number of positions that are worth one independent draw.
    """
    weights = weights / weights.sum()
    effective, size = 1 / (weights**2).sum(), positions.shape[1]
    weights = weights * effective

    def score(mixture: Mixture) -> float:
        parameters = len(mixture.shares) * (size + 1) * (size + 2) / 2
        return weights @ mixture.log_density(positions) / dependence - parameters

    best = _from_members(positions, weights[None])
    features = _features(positions, weights / effective)
    typical = features[random.choice(len(weights), 500, p=weights / effective)]
    for count in _COMPONENTS:
        if effective / dependence < count * _DRAWS_PER_COORDINATE * (size + 1):
            break
        with warnings.catch_warnings(action="ignore"):  # An empty cluster is simply dropped.
            centres, _ = kmeans2(typical, count, minit="++", seed=random)
        nearest = ((features - centres[:, None]) ** 2).sum(axis=2).argmin(axis=0)
        mixture = _from_members(positions, weights * (nearest == np.arange(count)[:, None]))
        for _ in range(_FITTING_ROUNDS):
            mixture = _from_members(positions, weights * np.exp(mixture.log_membership(positions)))
        best = max(best, mixture, key=score)
    return best


def _from_members(positions: np.ndarray, weights: np.ndarray) -> Mixture:
    totals, size = weights.sum(axis=1), positions.shape[1]
    enough = totals >= min(size + 2, totals.max())
    weights, totals = weights[enough], totals[enough]
    means, roots = weights @ positions / totals[:, None], []
    for weight, total, mean in zip(weights, totals, means, strict=True):
        offsets = positions - mean
        covariance = (weight * offsets.T) @ offsets / total
        # Keeps a component of few distinct draws from being flat.
        jitter = (1e-9 + (total < 2 * size)) * covariance.diagonal() + (1e-12 * mean) ** 2 + 1e-100
        roots.append(np.linalg.cholesky(covariance + np.diag(jitter)))
    return Mixture(totals, means, np.array(roots))


def _features(positions: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Coordinates count by how far from normal they are, or many plain ones would hide a mode."""
    offsets = positions - weights @ positions
    scores = offsets / np.sqrt(weights @ offsets**2 + 1e-100)
    squares = scores * scores
    oddness = np.abs(weights @ (squares * scores)) + np.abs(weights @ squares**2 - 3)
    return scores * np.minimum(oddness + 0.05, 2)


def _log_total(parts: np.ndarray) -> np.ndarray:
    highest = parts.max(axis=0)
    return highest + np.log(np.exp(parts - highest).sum(axis=0))
