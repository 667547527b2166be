"""Mean-centred linear models: partial least squares and multiple linear regression."""

import math

import numpy as np
from msgspec import Struct

from edge.model.arrays import Floats

# A direction this much weaker than the data as a whole holds only rounding error.
NEGLIGIBLE = 1e-10


class Projection(Struct, frozen=True, eq=False):
    value: float
    scores: Floats
    residual_rms: float


class Regression(Struct, frozen=True, eq=False):
    """A model in latent variables. `rotations` and `loadings` hold one row for each."""

    x_mean: Floats
    y_mean: float
    rotations: Floats
    loadings: Floats
    y_loadings: Floats

    def __post_init__(self) -> None:
        shape = (self.y_loadings.size, self.x_mean.size)
        if self.rotations.shape != shape or self.loadings.shape != shape:
            raise ValueError("the model's arrays differ in size")

    @property
    def variables(self) -> int:
        return self.y_loadings.size

    def scores(self, x: Floats) -> Floats:
        return (x - self.x_mean) @ self.rotations.T

    def predict(self, x: Floats) -> Floats:
        return self.y_mean + self.scores(x) @ self.y_loadings

    def residual_rms(self, x: Floats) -> Floats:
        """What the latent variables leave unexplained."""
        residual = x - self.x_mean - self.scores(x) @ self.loadings
        rms: Floats = np.sqrt(np.mean(residual**2, axis=-1))
        return rms

    def project(self, x: Floats) -> Projection:
        """All of the above for one measurement, each step done once."""
        centred = x - self.x_mean
        scores = self.rotations.dot(centred)
        residual = centred - scores.dot(self.loadings)
        value = self.y_mean + float(scores.dot(self.y_loadings))
        return Projection(value, scores, math.sqrt(residual.dot(residual) / x.size))


def fit_pls(x: Floats, y: Floats, variables: int) -> Regression:
    """PLS1 by NIPALS, not scaled. `x` holds one standard in each row.

    The model has fewer `variables` than asked for if the data has no more to give.
    """
    x_mean, y_mean = x.mean(axis=0), float(y.mean())
    x_left, y_left = x - x_mean, y - y_mean
    smallest = NEGLIGIBLE * np.linalg.norm(x)
    rotations = np.zeros((variables, x.shape[1]))
    loadings = np.zeros_like(rotations)
    y_loadings = np.zeros(variables)

    found = 0
    while found < variables:
        weight = x_left.T @ y_left
        length = np.linalg.norm(weight)
        if length <= smallest * np.linalg.norm(y_left):
            break
        weight /= length
        score = x_left @ weight
        loadings[found] = x_left.T @ score / (score @ score)
        y_loadings[found] = y_left @ score / (score @ score)
        # The rotation gives this score from the centred spectrum, without deflating it.
        rotations[found] = weight - rotations[:found].T @ (loadings[:found] @ weight)
        x_left -= np.outer(score, loadings[found])
        y_left -= y_loadings[found] * score
        found += 1
    return Regression(x_mean, y_mean, rotations[:found], loadings[:found], y_loadings[:found])


def fit_least_squares(x: Floats, y: Floats) -> Regression:
    """Ordinary least squares with an intercept, on the principal axes of `x`."""
    x_mean, y_mean = x.mean(axis=0), float(y.mean())
    left, spread, axes = np.linalg.svd(x - x_mean, full_matrices=False)
    keep = spread > NEGLIGIBLE * np.linalg.norm(x)
    y_loadings = left[:, keep].T @ (y - y_mean) / spread[keep]
    return Regression(x_mean, y_mean, axes[keep], axes[keep], y_loadings)
