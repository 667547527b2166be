"""Killing a station at random moments while its broker, link and collector misbehave."""

import http.client
import random
import subprocess
import time
from collections import Counter
from contextlib import ExitStack, closing, suppress

from tests.support.collectors import collected, start_collector
from tests.support.commands import INSTALLED, RunningStation, running
from tests.support.mosquitto import Mosquitto
from tests.support.peers import eventually, free_port
from tests.support.relay import Relay

DENIAL = "topic readwrite #\ntopic read $share/#\ntopic deny rackside/+/results"
FAULTS = ("none", "broker restart", "silent link", "ACL denial", "collector kill")


class Chaos:
    """`shown` has every result that the API has ever given, by `seq`."""

    def __init__(self, folder, db, seed):
        self.shown, self.faults = {}, Counter()
        self._data, self._db, self._random = folder / "station", db, random.Random(seed)
        self._broker = Mosquitto(folder)
        self._relay = Relay(self._broker.port)
        self._port = free_port()

    def run(self, kills):
        """Gives the station's results and the collector's, once they have settled."""
        with ExitStack() as stack:
            stack.enter_context(closing(self._broker)).start()
            stack.enter_context(closing(self._relay))
            self._collector = start_collector(self._db, self._broker.port)
            stack.callback(self._kill_collector)
            with running("demo", "--data", self._data, "--port", 0):
                self._configure("interval_s = 0.05")
            for number in range(kills):
                self._live_once(FAULTS[number % len(FAULTS)])
            self._configure("")
            with running("serve", "--data", self._data) as station:
                results = _all_results(station)
                with suppress(AssertionError):
                    eventually(lambda: len(collected(self._db)) >= len(results), 60)
                return results, collected(self._db)

    def _configure(self, schedule):
        (self._data / "station.toml").write_text(
            f'station = "chaos"\n{schedule}\n[instrument]\ndriver = "simulated-filter"\n'
            f'[web]\nport = {self._port}\n[mqtt]\nhost = "127.0.0.1"\nport = {self._relay.port}\n'
            'keepalive_s = 1\ncommands = ["resend"]\n'
        )

    def _live_once(self, fault):
        """One life in five ends during start-up."""
        line = [INSTALLED, "serve", "--data", self._data]
        with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            station = RunningStation(process, f"http://127.0.0.1:{self._port}/")
            if self._random.random() > 0.2:
                process.stdout.readline()
                self._watch(station)
            self._cause(fault)
            self._watch(station)
            process.kill()
        self.faults[fault] += 1
        self._relay.is_silent = False
        if fault == "ACL denial":
            self._broker.stop()
            self._broker.start()

    def _watch(self, station):
        end = time.monotonic() + self._random.uniform(0, 0.6)
        while time.monotonic() < end:
            with suppress(OSError, http.client.HTTPException):
                after = max(self.shown, default=0)
                for result in station.get(f"api/v1/results?after={after}")["results"]:
                    self.shown[result["seq"]] = result
            time.sleep(0.005)

    def _cause(self, fault):
        self._relay.is_silent = fault == "silent link"
        if fault == "collector kill":
            self._kill_collector()
            self._collector = start_collector(self._db, self._broker.port)
        elif fault in ("broker restart", "ACL denial"):
            self._broker.stop()
            self._broker.start(*[DENIAL] * (fault == "ACL denial"))

    def _kill_collector(self):
        self._collector.kill()
        self._collector.communicate()


def _all_results(station):
    results = []
    while page := station.get(f"api/v1/results?after={len(results)}&limit=1000")["results"]:
        results += page
    return results
