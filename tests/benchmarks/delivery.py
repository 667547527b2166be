"""Delivery at full size: `python -m tests.benchmarks.delivery [kills|backlog|fleet]`."""

import resource
import sys
import tempfile
import time
from collections import deque
from contextlib import ExitStack, closing
from pathlib import Path

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion

from tests.benchmarks.processes import resident_mib
from tests.support.chaos import Chaos
from tests.support.collectors import collected, collecting, query
from tests.support.commands import running
from tests.support.fleet import fleet
from tests.support.mosquitto import Mosquitto
from tests.support.peers import eventually
from tests.support.postgres import postgres_server
from tests.support.stored import fill, store_in

KILLS, BACKLOG, STATIONS, RESULTS_EACH = 200, 100_000, 200, 200
UNLIMITED = "allow_anonymous true\nmax_queued_messages 0"


def kills(folder):
    with postgres_server() as postgres:
        chaos = Chaos(folder, postgres.url, seed=200)
        results, at_collector = chaos.run(KILLS)
    lost = sum(results[seq - 1 : seq] != [shown] for seq, shown in chaos.shown.items())
    print(f"{KILLS} kills, with {dict(chaos.faults)}: {len(results)} results stored.")
    print(f"  Shown by the API: {len(chaos.shown)}, of which lost or changed: {lost}.")
    print(
        f"  At the collector: {len(at_collector)}; the same, in order: {at_collector == results}."
    )


def backlog(folder):
    data = folder / "station"
    with running("demo", "--data", data, "--port", 0):
        pass
    with store_in(data) as store:
        fill(store, BACKLOG)
        (last,) = store.results.rows_after(BACKLOG - 1, 1)
    with closing(Mosquitto(folder)) as broker:
        broker.start(settings=UNLIMITED)
        received = broker.subscribe("rackside/+/results", parse=_seq_of)
        broker.subscribe("peer/results")
        peer_s = _bare_paho_s(broker.port, last.document)
        ours_s, memory, measured = _drain(data, broker.port)
        time.sleep(2)
        numbers = received()
    print(
        f"A backlog of {BACKLOG:,}: {BACKLOG / ours_s:,.0f}/s, {peer_s / ours_s:.2f} x bare paho."
    )
    print(f"  In order, once each: {numbers[:BACKLOG] == list(range(1, BACKLOG + 1))}.")
    print(f"  Resident {min(memory):.1f} to {max(memory):.1f} MiB; {measured} measured meanwhile.")


def _seq_of(line):
    return int(line.partition('"seq":')[2].partition(",")[0])


def _bare_paho_s(port, payload):
    client = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5)
    client.connect("127.0.0.1", port)
    client.loop_start()
    start, pending = time.perf_counter(), deque()
    for _ in range(BACKLOG):
        pending.append(client.publish("peer/results", payload, qos=1))
        if len(pending) > 1000:
            pending.popleft().wait_for_publish()
    pending[-1].wait_for_publish()
    elapsed_s = time.perf_counter() - start
    client.disconnect()
    client.loop_stop()
    return elapsed_s


def _drain(data, port):
    flags = ("--port", 0, "--interval", 0.2, "--broker", f"127.0.0.1:{port}")
    with running("demo", "--data", data, *flags) as station:
        start, memory = time.perf_counter(), []
        while True:
            time.sleep(0.25)
            status = station.get("api/v1/status")
            memory.append(resident_mib(station.process.pid))
            if status["last_seq"] - status["uplink"]["waiting"] >= BACKLOG:
                return time.perf_counter() - start, memory[2:], status["last_seq"] - BACKLOG


def stations(folder):
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 8192), most_files))
    with postgres_server() as postgres, closing(Mosquitto(folder)) as broker, ExitStack() as stack:
        broker.start()
        for name in ("one", "two"):
            stack.enter_context(collecting(postgres.url, broker.port, "--group=hq", "--name", name))
        sent = stack.enter_context(fleet(folder, broker.port, STATIONS, RESULTS_EACH))
        start, count = time.perf_counter(), "SELECT count(*) FROM results"
        eventually(lambda: time.sleep(1) or query(postgres.url, count)[0][0] >= len(sent), 600)
        held = [each["digest"] for each in collected(postgres.url)]
        print(f"{STATIONS} stations into two collectors: {len(held):,} of {len(sent):,} results")
        print(f"  in {time.perf_counter() - start:.0f} s; whole: {sorted(held) == sorted(sent)}.")


PARTS = {"backlog": backlog, "fleet": stations, "kills": kills}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
