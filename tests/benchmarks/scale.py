"""The pages and the start-up with 1,000,000 stored results, beside the same with 1,000."""

import random
import tempfile
import urllib.request
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from tests.benchmarks.timing import ratio
from tests.support.commands import running
from tests.support.stored import store_in

FEW, MANY, BATCH = 1000, 1_000_000, 1000
PAGES = {
    "home": "",
    "history": "history",
    "history, far back": "history?before=500",
    "search for a ticket": "history?text=700123",
    "search for a common word": "history?text=simul",
    "search for two words": "history?text=ka+tank",
    "search that finds nothing": "history?text=zebra",
    "only failures": "history?only=fail",
    "trend": "trend",
}


def filled(folder, count):
    """Copies of one simulated result, under many names. Its raw data goes with each."""
    with running("demo", "--data", folder, "--port", 0, "--interval", 60) as demo:
        while not demo.results():
            pass
    chance = random.Random(1)
    with store_in(folder) as store:
        first, raw = store.results.get(1), store.results.raw_data(1)
        for start in range(0, count, BATCH):
            with store.transaction():
                for number in range(start, start + BATCH):
                    names = {
                        "ticket": str(700_000 + number),
                        "truck": f"KA {chance.randrange(300)}",
                        "tank": f"tank {chance.randrange(12)}",
                        "verdict": "fail" if chance.random() < 0.03 else "pass",
                    }
                    store.results.add(replace(first, **names), raw)
    return folder


def fetch(url):
    with urllib.request.urlopen(url, timeout=60) as response:
        response.read()


def start(folder):
    with running("serve", "--data", folder) as station:
        fetch(station.url)


def main(folder):
    many, few = filled(folder / "many", MANY), filled(folder / "few", FEW)
    print(
        f"With {MANY:,} results ({(many / 'rackside.db').stat().st_size / MANY:,.0f} bytes each):"
    )
    print(f"  start-up: {ratio(partial(start, many), partial(start, few), 5):.2f} times as long")
    with running("serve", "--data", many) as large, running("serve", "--data", few) as small:
        for name, page in PAGES.items():
            times = ratio(partial(fetch, large.url + page), partial(fetch, small.url + page), 40)
            print(f"  {name}: {times:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
