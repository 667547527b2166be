"""Judging a model by standards that it has not seen. Replicates always leave together."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from edge.model.arrays import Floats, Indices, Mask
from edge.spectroscopy.regression import Regression

Fitter = Callable[[Floats, Floats], Regression]

# Up to this many groups leave one at a time; more are dealt into `FOLDS_OF_A_LARGE_SET`.
MOST_SINGLE_GROUPS = 100
FOLDS_OF_A_LARGE_SET = 20


@dataclass(frozen=True)
class Design:
    """Standards as a matrix: one row each, its known value, and its group of replicates."""

    x: Floats
    known: Floats
    groups: Indices

    def without(self, left_out: Mask) -> "Design":
        return Design(self.x[~left_out], self.known[~left_out], self.groups[~left_out])

    def folds(self) -> Iterator[Mask]:
        labels, fold_of = np.unique(self.groups, return_inverse=True)
        if labels.size > MOST_SINGLE_GROUPS:
            fold_of %= FOLDS_OF_A_LARGE_SET
        for fold in np.unique(fold_of):
            yield fold_of == fold

    def most_variables(self) -> int:
        """The most latent variables that every fold's remaining standards can carry."""
        largest_fold = max((int(fold.sum()) for fold in self.folds()), default=0)
        return min(self.known.size - largest_fold - 1, self.x.shape[1])


@dataclass(frozen=True)
class HeldOut:
    """For each standard, what a model fitted without its group says about it."""

    found_by_variables: Floats
    residual_rms: Floats

    @property
    def found(self) -> Floats:
        return self.found_by_variables[:, -1]


def number_groups(keys: Sequence[Hashable]) -> Indices:
    """Give standards with equal keys the same group number."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)


def cross_validate(design: Design, fit: Fitter, variables: int) -> HeldOut:
    """Predict each fold from the rest, with 1, 2 ... `variables` of the fitted variables."""
    found = np.empty((design.known.size, variables))
    residual_rms = np.empty_like(design.known)
    for fold in design.folds():
        rest = design.without(fold)
        model = fit(rest.x, rest.known)
        shares = np.zeros((int(fold.sum()), variables))
        shares[:, : model.variables] = model.scores(design.x[fold]) * model.y_loadings
        found[fold] = model.y_mean + shares.cumsum(axis=1)
        residual_rms[fold] = model.residual_rms(design.x[fold])
    return HeldOut(found, residual_rms)


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
