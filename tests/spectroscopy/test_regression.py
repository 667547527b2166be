import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import LinearRegression

from edge.spectroscopy.regression import fit_least_squares, fit_pls

seeds = st.integers(0, 2**32 - 1)


def mixtures(seed, rows, columns):
    random = np.random.default_rng(seed)
    amounts = random.uniform(0, 10, (rows + 5, 6))
    x = amounts @ random.normal(size=(6, columns)) + random.normal(0, 0.05, (rows + 5, columns))
    return x[:rows], amounts[:rows, 0], x[rows:]


@given(seeds, st.integers(8, 40), st.integers(8, 300), st.integers(1, 6))
def test_pls_agrees_with_scikit_learn(seed, rows, columns, variables):
    x, y, unseen = mixtures(seed, rows, columns)
    ours = fit_pls(x, y, variables)
    theirs = PLSRegression(variables, scale=False).fit(x, y)

    assert ours.predict(unseen) == pytest.approx(theirs.predict(unseen), abs=1e-8)
    assert abs(ours.scores(unseen)) == pytest.approx(abs(theirs.transform(unseen)), abs=1e-8)
    unexplained = unseen - theirs.inverse_transform(theirs.transform(unseen))
    expected = np.sqrt((unexplained**2).mean(axis=1))
    assert ours.residual_rms(unseen) == pytest.approx(expected, abs=1e-8)


@given(seeds, st.integers(10, 60))
def test_least_squares_agrees_with_scikit_learn(seed, rows):
    x, y, unseen = mixtures(seed, rows, 6)
    expected = LinearRegression().fit(x, y).predict(unseen)
    assert fit_least_squares(x, y).predict(unseen) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("fit", [lambda x, y: fit_pls(x, y, 3), fit_least_squares])
def test_data_with_one_direction_gives_one_variable_and_no_nan(fit):
    y = np.arange(8.0)
    x = 0.3 + np.outer(y, [1, 2, 3, 4, 5, 6])
    model = fit(x, y)
    assert model.variables == 1
    assert model.predict(x) == pytest.approx(y, abs=1e-9)
