from functools import partial

import numpy as np
import pytest
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from edge.quality.coverage import check_coverage, fit_coverage
from edge.quality.cross_validation import Design, cross_validate
from edge.spectroscopy.regression import fit_least_squares, fit_pls

FIT = partial(fit_pls, variables=3)


def duplicates(levels=8):
    random = np.random.default_rng(3)
    amounts = np.repeat(random.uniform(0, 10, (levels, 3)), 2, axis=0)
    bands = random.normal(size=(3, 40))
    x = amounts @ bands + random.normal(0, 0.05, (2 * levels, 40))
    return Design(x, amounts[:, 0], np.repeat(np.arange(levels), 2)), bands


def coverage_of(design, fit=FIT, variables=3):
    model = fit(design.x, design.known)
    return model, fit_coverage(model, design, cross_validate(design, fit, variables))


def verdicts(coverage, model, x):
    _, reasons = check_coverage(coverage, model.project(x))
    return {reason.code: reason.severity for reason in reasons}


@pytest.mark.parametrize("variables", [1, 2, 3])
def test_replicates_leave_together_as_in_scikit_learn(variables):
    design, _ = duplicates()
    expected = cross_val_predict(
        PLSRegression(variables, scale=False),
        design.x,
        design.known,
        groups=design.groups,
        cv=LeaveOneGroupOut(),
    )
    found = cross_validate(design, FIT, 3).found_by_variables[:, variables - 1]
    assert found == pytest.approx(expected, abs=1e-8)


def test_a_large_set_is_dealt_into_folds_that_keep_replicates_together():
    design, _ = duplicates(levels=150)
    folds = np.array(list(design.folds()))
    assert folds.shape == (20, 300)
    assert (folds.sum(axis=0) == 1).all()
    assert (folds[:, ::2] == folds[:, 1::2]).all()


def test_leverage_is_the_textbook_formula():
    design, bands = duplicates()
    model, coverage = coverage_of(design)
    sample = np.array([4, 2, 9]) @ bands
    oracle = PLSRegression(3, scale=False).fit(design.x, design.known)
    scores, t = oracle.x_scores_, oracle.transform([sample])[0]
    diagnostics, _ = check_coverage(coverage, model.project(sample))
    assert diagnostics[1].value == pytest.approx(t @ np.linalg.inv(scores.T @ scores) @ t)


def test_extrapolation_turns_suspect_and_then_invalid():
    design, bands = duplicates(levels=30)
    model, coverage = coverage_of(design)
    assert verdicts(coverage, model, np.array([5, 5, 5]) @ bands) == {}
    assert verdicts(coverage, model, np.array([5, 22, 5]) @ bands)["leverage"] == "suspect"
    assert verdicts(coverage, model, np.array([5, 60, 5]) @ bands)["leverage"] == "invalid"


def test_a_foreign_band_turns_suspect_and_then_invalid():
    design, bands = duplicates()
    model, coverage = coverage_of(design)
    usual, foreign = np.array([5, 5, 5]) @ bands, np.eye(40)[7]
    assert verdicts(coverage, model, usual + 2 * foreign) == {"spectral-residual": "suspect"}
    assert verdicts(coverage, model, usual + 8 * foreign) == {"spectral-residual": "invalid"}


def test_a_gap_in_the_design_is_found_where_leverage_is_lowest():
    known = np.array([0, 0.5, 1, 1.5, 8.5, 9, 9.5, 10])
    design = Design(known[:, None], known, np.arange(8))
    model, coverage = coverage_of(design, fit_least_squares, 1)
    assert verdicts(coverage, model, np.array([1.2])) == {}
    assert verdicts(coverage, model, np.array([2.7])) == {"nearest-standard": "suspect"}
    assert verdicts(coverage, model, np.array([5.0])) == {"nearest-standard": "invalid"}
