from contextlib import contextmanager

import pytest

from edge.intake.orders import Request
from edge.uplink.commands import MOST_PER_MINUTE, Commands
from tests.support.collectors import publishing
from tests.support.peers import eventually
from tests.support.stations import ScriptedInstrument, station_on
from tests.support.stored import fill

COMMANDS, REPLIES = "rackside/rack-1/commands", "rackside/rack-1/replies"
MEASURE = {"command": "measure", "id": "load-1", "sample": "truck 12"}


@contextmanager
def listening(store, broker, *allowed):
    """Gives a function that sends a command and returns the reply."""
    replies = broker.subscribe(REPLIES)

    def ask(command, *flags):
        count = len(replies())
        broker.publish(COMMANDS, command, *flags)
        reply = eventually(lambda: replies()[count:])[0]
        eventually(lambda: not station.status().measuring)
        return reply

    with station_on(store) as station, publishing(station, broker.port, commands=allowed):
        eventually(lambda: station.status().uplink.state == "connected")
        yield ask


def test_commands_are_off_by_default(store, broker):
    broker.start()
    with listening(store, broker):
        broker.publish(COMMANDS, MEASURE)
    with listening(store, broker, "resend") as ask:
        assert "does not take" in ask(MEASURE)["message"]
    assert store.results.last_seq() == 0


def test_a_command_is_obeyed_once_even_across_a_restart(store, broker):
    broker.start()
    with listening(store, broker, "measure") as ask:
        assert [ask(MEASURE)["accepted"] for _ in range(2)] == [True, False]
    with listening(store, broker, "measure") as ask:
        assert "heard before" in ask(MEASURE)["message"]
    assert [each.sample for each in store.results.after(0, 5)] == ["truck 12"]


def test_a_retained_command_is_never_obeyed(store, broker):
    broker.start()
    broker.publish(COMMANDS, MEASURE, "--retain")
    with listening(store, broker, "measure") as ask:
        assert "retained" in ask(MEASURE | {"id": "load-2"}, "--retain")["message"]
    assert store.results.last_seq() == 0


def test_a_range_is_sent_again_as_it_was(store, broker):
    broker.start()
    received = broker.subscribe("rackside/rack-1/results")
    fill(store, 5)
    with listening(store, broker, "resend") as ask:
        eventually(lambda: len(received()) == 5)
        assert ask({"command": "resend", "id": "a", "first": 2, "last": 3})["accepted"]
        assert "none of" in ask({"command": "resend", "id": "b", "first": 8, "last": 9})["message"]
        eventually(lambda: len(received()) == 7)
    assert received()[5:] == received()[1:3]


@pytest.mark.parametrize(
    "payload",
    [
        b"\xff",
        b"[" * 2000,
        b" " * 3000,
        b'{"command": "measure"}',
        b'{"command": "reboot", "id": "1"}',
        b'{"command": "measure", "id": "1", "sample": "\\u0007"}',
        b'{"command": "resend", "id": "1", "first": 1, "last": 99999}',
    ],
)
def test_a_bad_command_is_refused_with_a_reason(store, payload):
    with station_on(store) as station:
        reply = Commands(station, ["measure", "resend"]).obey(
            payload, pytest.fail, is_retained=False
        )
    assert (reply.accepted, bool(reply.message), store.results.last_seq()) == (False, True, 0)


def test_a_flood_is_dropped(store):
    with station_on(store) as station:
        commands = Commands(station, ["measure"])
        replies = [commands.obey(b"", pytest.fail, is_retained=False) for _ in range(200)]
    assert len([each for each in replies if each]) == MOST_PER_MINUTE


def test_a_command_follows_its_order_to_the_end_across_a_restart(store, broker):
    broker.start()
    replies, instrument = broker.subscribe(REPLIES), ScriptedInstrument()
    command = MEASURE | {"ticket": "7781", "follow": True}
    with listening(store, broker, "measure") as ask:
        assert ask(command) == {
            "id": "load-1",
            "accepted": True,
            "message": "",
            "order": 1,
            "state": "waiting",
        }
        eventually(lambda: len(replies()) == 2)
    instrument.gate.clear()
    with station_on(store, instrument) as station:
        station.request(Request(), "remote", "load-2")
    with listening(store, broker, "measure"):
        eventually(lambda: len(replies()) >= 3)
    endings = {each["id"]: (each["order"], each["state"], each.get("seq")) for each in replies()}
    assert endings == {"load-1": (1, "measured", 1), "load-2": (2, "lost", 2)}
    assert (store.results.get(1).ticket, store.results.get(1).order) == ("7781", 1)
