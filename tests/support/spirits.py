"""Simulated spirits of any strength, with drift and unknown peaks, and none of the product's code.

Drift is not quite in proportion to time, and the overloaded ethanol's top moves with its size.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from edge.methods.spirits.ethanol_precision import PRECISION
from edge.model.chromatograms import Chromatogram
from edge.model.measurements import Known, Sample, Standard
from tests.support.fuels import fitted
from tests.support.traces import ALCOHOLS

TIME_S = np.arange(0, 900, 0.2)
ETHANOL_S, ETHANOL_MG_PER_L, AREA_PER_MG = 350, 789_300, 2.0


@dataclass
class Spirit:
    amounts: dict
    strangers: list
    sample: Sample


def sigma_s(rt_s):
    return 0.9 + rt_s / 1200


def two_sided(top_s, area, before_s, after_s):
    widths_s = np.where(top_s > TIME_S, before_s, after_s)
    height = area / (np.sqrt(np.pi / 2) * (before_s + after_s))
    return height * np.exp(-(((TIME_S - top_s) / widths_s) ** 2) / 2)


def inject(random, amounts, strength_pct=96.0, drift=0.0, strangers=()):
    """`strangers` are pairs of a time and an amount. Amounts are in mg/L AA."""
    size = strength_pct / 96 * random.uniform(0.9, 1.1)
    delay_s = random.uniform(-1, 1)

    def moved(rt_s):
        return rt_s * (1 + drift * (1.05 - rt_s / 9000)) + delay_s + random.normal(0, 0.1)

    area = size * AREA_PER_MG
    overload_s = 2.5 * size
    top_s = moved(ETHANOL_S) + 2 * overload_s
    signal = two_sided(top_s, area * ETHANOL_MG_PER_L, 1.2 + overload_s, 1.2)
    own = [(ALCOHOLS[name][0], amount / ALCOHOLS[name][1]) for name, amount in amounts.items()]
    for rt_s, amount in (*own, *strangers):
        width_s = sigma_s(rt_s) * (1 + drift)
        signal += two_sided(moved(rt_s), area * amount, width_s, 1.1 * width_s)
    return Chromatogram(TIME_S, random.normal(signal + 8 + 3 * (TIME_S / 900) ** 3, 0.002))


@cache
def calibration():
    random = np.random.default_rng(0)
    standards = []
    for level in (10, 10, 200, 200, 1500, 1500):
        amounts = dict.fromkeys(ALCOHOLS, level)
        known = {name: Known(level) for name in amounts}
        standards.append(Standard(f"S{level}", inject(random, amounts), known))
    return fitted("ethanol-is", standards)


def pair(amounts, seed=0, **how):
    random = np.random.default_rng(seed)
    runs = (inject(random, amounts, **how), inject(random, amounts, **how))
    return Sample("simulated spirit", runs, simulated=True)


def simulated_spirit(seed, most_drift=0.07, is_clear=False):
    """From a vodka with one compound to a whisky with all. `is_clear` lets nothing co-elute."""
    random = np.random.default_rng([1, seed])
    share = random.uniform(0.15, 1)
    amounts = {
        name: float(np.exp(random.uniform(np.log(3), np.log(1500))))
        for name in ALCOHOLS
        if random.random() < share
    }
    count = random.integers(0, 13)
    strangers = [(random.uniform(140, 830), np.exp(random.uniform(0, 4.5))) for _ in range(count)]
    if is_clear:
        places_s = np.array([ETHANOL_S, *(rt_s for rt_s, _ in ALCOHOLS.values())])
        room_s = np.maximum(0.02 * places_s, 9)
        strangers = [each for each in strangers if (np.abs(places_s - each[0]) > room_s).all()]
    how = {"strength_pct": random.uniform(10, 96), "drift": random.uniform(-1, 1) * most_drift}
    return Spirit(amounts, strangers, pair(amounts, seed, strangers=strangers, **how))


def wrong_values(spirit, result):
    """Those that are off by over 15 %, and by more than the bottom of their range."""
    wrong = {}
    for value in result.values[: len(ALCOHOLS)]:
        true = spirit.amounts.get(value.name, 0.0)
        if abs(value.value - true) > max(0.15 * true, PRECISION[value.name].lowest):
            wrong[value.name] = value.value
    return wrong
