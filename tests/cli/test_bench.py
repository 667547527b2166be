"""The bench commands, against the figures that the ethanol method's authors published."""

import csv
from pathlib import Path

import numpy as np
import pytest

from edge.quality.validation import cochran_critical, combined_uncertainty, grubbs_critical

REFERENCE = Path(__file__).parent.parent / "reference"
SOLVENT = ["--solvent-mg", 76800, "--ethanol-pct", 94.9858, "--impurity", "acetaldehyde=0.162"]
SOLVENT += ["--impurity", "метанол=2,532", "--impurity", "2-propanol=1.352"]


def rows(name):
    with (REFERENCE / f"ethanol-{name}.csv").open() as table:
        return list(csv.DictReader(table))


def weighed(rackside, reagents=REFERENCE / "ethanol-reagents.csv"):
    dilutions = ("--dilutions", REFERENCE / "ethanol-dilutions.csv")
    found = rackside("bench", "standards", reagents, *SOLVENT, *dilutions, "--json").objects
    expected = rows("standards-expected")
    assert [(r["standard"], r["analyte"]) for r in found] == [
        (r["standard"], r["analyte"]) for r in expected
    ]
    return found, expected


def column(table, name):
    return [float(row[name]) for row in table]


def test_all_72_concentrations_with_cross_impurities(rackside):
    found, expected = weighed(rackside)
    assert column(found, "mg_per_l_aa") == pytest.approx(column(expected, "mg_per_l_aa"), rel=0.008)
    # The source does not give its purities' uncertainties, so its own are only a guide to size.
    ratios = np.divide(column(found, "u_mg_per_l_aa"), column(expected, "u_mg_per_l_aa"))
    assert np.median(ratios) == pytest.approx(1, abs=0.1)


def test_all_72_concentrations_from_main_components_alone(rackside, tmp_path):
    reagents = rows("reagents")
    with (tmp_path / "main.csv").open("w") as table:
        writer = csv.DictWriter(table, list(reagents[0]))
        writer.writeheader()
        for row in reagents:
            writer.writerow(
                {k: row[k] for k in ("reagent", "mass_in_S1_mg", f"{row['reagent']} %")}
            )
    found, expected = weighed(rackside, tmp_path / "main.csv")
    assert column(found, "mg_per_l_aa") == pytest.approx(column(expected, "mg_per_l_aa"), rel=0.005)


def test_uncertainty_is_first_order_propagation(rackside, tmp_path):
    (tmp_path / "r.csv").write_text("reagent,mass_mg,methanol %\nmethanol,100,99")
    solvent = ("--solvent-mg", 1000, "--ethanol-pct", 95, "--ethanol-u-pct", 0.19)
    row = rackside("bench", "standards", tmp_path / "r.csv", *solvent, "--json").json
    assert row["mg_per_l_aa"] == pytest.approx(789_300 * 99 / 950)
    relative = np.linalg.norm([0.16 / 100, 0.16 / 1000, 0.15 / 99, 0.19 / 95])
    assert row["u_mg_per_l_aa"] == pytest.approx(relative * row["mg_per_l_aa"])


def test_a_dilution_of_an_unknown_parent(rackside, tmp_path):
    (tmp_path / "d.csv").write_text("standard,parent,parent_mg,solvent_mg\nS2,S9,1,1")
    arguments = (REFERENCE / "ethanol-reagents.csv", *SOLVENT, "--dilutions", tmp_path / "d.csv")
    assert rackside("bench", "standards", *arguments).is_refusal("d.csv", "S9")


def test_critical_values_for_15_series():
    found = cochran_critical(15, 0.05), grubbs_critical(15, 0.05), grubbs_critical(15, 0.01)
    assert found == pytest.approx((0.471, 2.549, 2.806), abs=0.001)


def test_the_published_duplicates(rackside):
    found = rackside("bench", "validate", REFERENCE / "ethanol-duplicates.csv", "--json").objects
    name = "sum_relative_range_pct"
    assert column(found, name) == pytest.approx(column(rows("duplicates-sums"), name), rel=0.02)


def test_the_formula_for_u_reproduces_67_of_the_72_published():
    def u(row):
        s_r, s_i = float(row["s_r"]), float(row["s_intermediate"])
        bias = float(row["mean_found"]) - float(row["reference"])
        return combined_uncertainty(s_i, bias, float(row["u_reference"]), s_i**2 - s_r**2 / 2, 15)

    assert sum(abs(u(row) / float(row["u"]) - 1) <= 0.1 for row in rows("validation")) >= 67


def test_validation_is_one_way_anova_after_outliers_are_dropped(rackside, tmp_path):
    random = np.random.default_rng(4)
    pairs = 10.2 + random.normal(0, 0.2, (15, 1)) + random.normal(0, 0.1, (15, 2))
    spoilt = [*pairs, (9, 11.4), (14, 14.1)]
    lines = [f"methanol,{n},{a},{b},10,0.03" for n, (a, b) in enumerate(spoilt, start=1)]
    (tmp_path / "v.csv").write_text(
        "\n".join(["analyte,series,first,second,reference,u_reference", *lines])
    )
    found = rackside("bench", "validate", tmp_path / "v.csv", "--json").json

    within, between = pairs.var(axis=1, ddof=1).mean(), 2 * pairs.mean(axis=1).var(ddof=1)
    s_i = np.sqrt(within + (between - within) / 2)
    assert (found["dropped"], found["bias_is_significant"]) == (["16", "17"], True)
    assert (found["s_r"], found["s_intermediate"]) == pytest.approx((np.sqrt(within), s_i))
    assert found["u"] == pytest.approx(
        np.sqrt(s_i**2 + (pairs.mean() - 10) ** 2 + 0.03**2 + between / 30)
    )
    assert "series 16 is an outlier" in rackside("bench", "validate", tmp_path / "v.csv").out
