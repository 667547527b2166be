"""Running Rackside as its users do."""

import json
import re
import subprocess
import sys
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

INSTALLED = Path(sys.executable).with_name("rackside")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def objects(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def json(self):
        (only,) = self.objects
        return only

    @property
    def value(self):
        return self.json["values"][0]["value"]

    def is_refusal(self, *phrases):
        """Exit status 2, and one line on stderr that has each phrase."""
        assert (self.status, self.out) == (2, "")
        assert self.err.count("\n") == 1
        assert [phrase for phrase in phrases if str(phrase) not in self.err] == [], self.err
        return True


@dataclass
class RunningStation:
    process: subprocess.Popen
    url: str

    def get(self, path):
        with urllib.request.urlopen(self.url + path, timeout=10) as response:
            return json.load(response)

    def results(self):
        return self.get("api/v1/results?limit=1000")["results"]

    def measure(self, sample):
        body = json.dumps({"sample": sample}).encode()
        urllib.request.urlopen(self.url + "api/v1/measure", body, timeout=10).close()

    def stop(self):
        self.process.terminate()
        return self.process.wait(30)


@contextmanager
def running(*arguments, command=INSTALLED, cwd=None):
    """A station in a process of its own."""
    line = [command, *map(str, arguments)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, cwd=cwd) as process:
        try:
            addresses = (re.search(r"http://\S+", line) for line in process.stdout)
            address = next(filter(None, addresses), None)
            assert address, "the station did not start"
            yield RunningStation(process, address[0])
        finally:
            process.kill()
