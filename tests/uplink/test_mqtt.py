import json
import socket

import msgspec

from edge.station.config import MqttConfig
from edge.uplink.mqtt import MqttPublisher
from tests.support.peers import eventually
from tests.support.stations import measure, started, station_on

RESULTS, STATUS = "rackside/rack-1/results", "rackside/rack-1/status"


def publishing(station, port):
    return started(MqttPublisher(station, MqttConfig("127.0.0.1", port)))


def test_a_backlog_arrives_whole_in_order_and_only_once(store, broker):
    broker.start()
    received = broker.subscribe(RESULTS)
    with station_on(store) as station:
        for _ in range(40):
            measure(station)
        assert station.status().uplink.waiting == 40
        with publishing(station, broker.port):
            eventually(lambda: station.status().uplink.waiting == 0)
        with publishing(station, broker.port):
            measure(station, "after a restart")
            eventually(lambda: len(received()) > 40)
    assert received() == json.loads(msgspec.json.encode(store.after(0, 100)))


def test_measuring_goes_on_through_an_outage_and_results_follow(store, broker):
    broker.start()
    with station_on(store) as station, publishing(station, broker.port):
        measure(station)
        eventually(lambda: station.status().uplink.waiting == 0)
        broker.stop()
        measure(station)
        measure(station)
        eventually(lambda: station.status().uplink.state == "disconnected")
        assert station.status().uplink.waiting == 2
        broker.start()
        eventually(lambda: station.status().uplink.waiting == 0)


def test_a_result_that_the_acl_denies_is_not_marked_sent(store, broker):
    broker.start(acl=f"topic readwrite {STATUS}")
    with station_on(store) as station, publishing(station, broker.port):
        measure(station)
        eventually(lambda: "refused result 1 (Not authorized)" in station.status().uplink.problem)
        assert station.status().uplink.waiting == 1
        broker.stop()
        broker.start()
        eventually(lambda: station.status().uplink.waiting == 0)


def test_a_silent_peer_does_not_hold_up_measuring(store):
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        station_on(store) as station,
        publishing(station, silent.getsockname()[1]),
    ):
        measure(station)
        assert (station.status().uplink.state, station.status().uplink.waiting) == (
            "disconnected",
            1,
        )


def test_status_is_retained_and_turns_offline_on_a_clean_stop(store, broker):
    broker.start()
    with station_on(store) as station, publishing(station, broker.port):
        eventually(broker.subscribe(STATUS))
        statuses = broker.subscribe(STATUS)
        assert eventually(statuses)[0]["online"] is True
    eventually(lambda: statuses()[-1] == {"station": "rack-1", "online": False})
