"""The time for each file of a watched folder's backlog of 2,000, beside that of one of 100."""

import tempfile
import time
from pathlib import Path
from statistics import fmean

from tests.support.commissioning import commissioned, records_of
from tests.support.configured import configured
from tests.support.fuels import blend
from tests.support.peers import eventually
from tests.support.stepped import filter_table
from tests.support.stored import store_in

FEW, MANY, ROUNDS = 100, 2000, 2
CONFIG = '[instrument]\ndriver = "folder"\npath = "exports"\nsettle_s = 0.1\n'
CONFIG += '[[streams]]\nname = "main"\nreplicates = {}\n'


def seconds_for_each_file(count, replicates):
    """From the first file's being read. Every first injection is saved before any second."""
    with tempfile.TemporaryDirectory() as scratch, store_in(folder := Path(scratch)) as store:
        commissioned(records_of(store))
        (folder / "exports").mkdir()
        samples = count // replicates
        for number in range(count):
            text = filter_table((None, blend("d7806-filter", 7, seed=number)))
            name = f"run{number % samples}-{1 + number // samples}.csv"
            (folder / "exports" / name).write_text(text)
        with configured(folder, store, CONFIG.format(replicates)) as station:
            eventually(lambda: station.records.orders.latest("main"))
            began = time.perf_counter()
            eventually(lambda: store.results.last_seq() == samples, 600)
            return (time.perf_counter() - began) / count


def main():
    """Both sizes get the same number of files in all, in turns, to share any slow spell."""
    for replicates in (1, 2):
        few, many = [], []
        for _ in range(ROUNDS):
            few += [seconds_for_each_file(FEW, replicates) for _ in range(MANY // FEW)]
            many.append(seconds_for_each_file(MANY, replicates))
        print(f"With {replicates} for each sample: {fmean(many) / fmean(few):.2f} times as long")


if __name__ == "__main__":
    main()
