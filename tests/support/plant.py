"""A station in a process of its own, seen only as a plant sees it: HTTP, Modbus and its pages."""

import json
import re
import subprocess
import urllib.error
import urllib.request
from contextlib import ExitStack

from tests.support.commands import running
from tests.support.peers import eventually, free_port, program

VERDICTS = {0: None, 1: "pass", 2: "borderline", 3: "fail"}


class Plant:
    def __init__(self, data):
        self.data, self.modbus_port, self.station = data, free_port(), None
        self._running = ExitStack()
        data.mkdir(parents=True, exist_ok=True)

    def configure(self, text, product="B7"):
        lead = f'station = "rack-1"\nproduct = "{product}"\n'
        ports = f"[web]\nport = 0\n[modbus]\nport = {self.modbus_port}\n"
        (self.data / "station.toml").write_text(f"{lead}{text}\n{ports}")

    def start(self):
        self.station = self._running.enter_context(running("serve", "--data", self.data))
        return self

    def close(self):
        """By `kill -9`."""
        self._running.close()

    def cut_power(self):
        self.close()
        self.start()

    def get(self, path):
        return self.station.get(f"api/v1/{path}")

    def post(self, path, **body):
        """Gives the status and the answer."""
        try:
            response = urllib.request.urlopen(
                f"{self.station.url}api/v1/{path}", json.dumps(body).encode(), timeout=30
            )
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return response.status, json.load(response)

    def page(self, path=""):
        with urllib.request.urlopen(self.station.url + path, timeout=10) as response:
            return response.read().decode()

    def order(self, **request):
        status, answer = self.post("measure", **request)
        assert status == 202, answer
        return answer["order"]

    def ending(self, order_id):
        eventually(lambda: self.get(f"orders/{order_id}")["state"] != "waiting")
        eventually(lambda: not self.get("status")["measuring"] or self.get("status")["orders"])
        return self.get(f"orders/{order_id}")

    def results(self, count=0):
        eventually(lambda: len(self.station.results()) >= count)
        return self.station.results()

    def arrivals(self, count):
        eventually(lambda: len(self.get("arrivals")["arrivals"]) >= count)
        return self.get("arrivals")["arrivals"]

    def alarms(self):
        return {each["code"]: each["message"] for each in self.get("status")["alarms"]}

    def registers(self, block=0):
        line = ["-1", "-0", "-r", block, "-c", 14, "-p", self.modbus_port, "127.0.0.1"]
        polled = subprocess.run(
            [program("mbpoll"), *map(str, line)], capture_output=True, text=True, check=True
        )
        return [int(each) for each in re.findall(r"^\[\d+\]:\s+(\d+)", polled.stdout, re.MULTILINE)]

    def released(self, block=0):
        """The `seq` and the verdict that a control system would act on, or None."""
        registers = self.registers(block)
        return (registers[1], VERDICTS[registers[7]]) if registers[2] == 0 else None
