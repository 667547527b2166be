import pytest

from tests.support.peers import eventually
from tests.support.stations import ScriptedInstrument, measure, station_on
from web.app import create_app


@pytest.fixture
def instrument():
    return ScriptedInstrument()


@pytest.fixture
def station(store, instrument):
    with station_on(store, instrument) as station:
        yield station


@pytest.fixture
def client(station):
    return create_app(station).test_client()


def test_results_are_paged_by_seq(client, station):
    for _ in range(5):
        measure(station)
    results = client.get("/api/v1/results?after=1&limit=3").json["results"]
    assert [result["seq"] for result in results] == [2, 3, 4]
    assert client.get("/api/v1/results?after=5").json == {"results": []}
    assert client.get("/api/v1/status").json["last_seq"] == 5


@pytest.mark.parametrize(
    "query", ["limit=1001", "limit=0", "limit=x", "after=-1", "after=1.5", "after=" + "9" * 5000]
)
def test_a_bad_query_is_explained(client, query):
    response = client.get(f"/api/v1/results?{query}")
    assert (response.status_code, "whole number" in response.json["error"]) == (400, True)


def test_measuring_is_accepted_once(client, station, instrument):
    instrument.gate.clear()
    assert client.post("/api/v1/measure", json={"sample": "tank 9"}).status_code == 202
    assert client.post("/api/v1/measure").status_code == 409
    instrument.gate.set()
    assert eventually(lambda: station.records.store.results.latest(5))[0].sample == "tank 9"


@pytest.mark.parametrize(
    ("request_parts", "status"),
    [
        ({"data": b"{"}, 400),
        ({"data": b'{"sample": "\xff"}'}, 400),
        ({"json": {"sample": 4}}, 400),
        ({"data": b" " * 20_000}, 413),
        ({"headers": {"Origin": "http://elsewhere.example"}}, 403),
        ({"headers": {"Host": "elsewhere.example"}}, 400),
    ],
)
def test_a_bad_request_measures_nothing(client, station, request_parts, status):
    response = client.post("/api/v1/measure", **request_parts)
    assert (response.status_code, "error" in response.json) == (status, True)
    assert (station.status().measuring, station.status().last_seq) == (False, 0)


def test_a_measurement_shows_its_progress_and_can_be_cancelled(client, instrument):
    instrument.gate.clear()
    assert client.post("/api/v1/measure", json={"stream": "other"}).status_code == 400
    assert client.post("/api/v1/measure", json={"stream": "main"}).status_code == 202
    progress = {"stream": "main", "step": "measuring", "share": 0.5, "purpose": None}
    eventually(lambda: client.get("/api/v1/status").json["progress"] == progress)
    assert client.post("/api/v1/cancel").status_code == 202
    eventually(lambda: not client.get("/api/v1/status").json["measuring"])
    assert client.get("/api/v1/status").json["last_seq"] == 0
    assert client.post("/api/v1/background").status_code == 409
