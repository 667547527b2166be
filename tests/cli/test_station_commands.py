import socket

import pytest

from tests.support.commands import running
from tests.support.peers import eventually, free_port


def test_a_simulated_sample_reaches_a_mosquitto_subscriber(tmp_path, broker):
    broker.start()
    received, statuses = (
        broker.subscribe("rackside/+/results"),
        broker.subscribe("rackside/+/status"),
    )
    data = tmp_path / "new" / "folder"
    with running(
        "demo", "--data", data, "--port", 0, "--broker", f"127.0.0.1:{broker.port}"
    ) as demo:
        demo.measure("tank 4")
        (result,) = eventually(received)
        assert demo.results() == [result]
    assert (result["sample"], result["seq"], result["simulated"]) == ("tank 4", 1, True)
    assert (result["method"], result["values"][0]["name"]) == ("d7806-filter", "FAME")
    eventually(lambda: statuses()[-1] == {"station": result["station"], "online": False})


def test_results_outlive_a_kill_and_wait_for_a_broker(tmp_path, broker):
    demo = ("demo", "--data", tmp_path, "--port", 0)
    with running(*demo, "--interval", 0.05) as first:
        eventually(lambda: len(first.results()) >= 5)
        shown = first.results()

    broker.start()
    received = broker.subscribe("rackside/+/results")
    with running(*demo, "--broker", f"127.0.0.1:{broker.port}") as second:
        second.measure("after the cut")
        eventually(lambda: received() and received()[-1]["sample"] == "after the cut")
        results = second.results()
        assert second.stop() == 0
    assert received() == results
    assert results[: len(shown)] == shown
    assert [result["seq"] for result in results] == list(range(1, len(results) + 1))
    assert len({(result["station"], result["calibration"]) for result in results}) == 1


def test_serve_runs_a_station_from_its_configuration(rackside, tmp_path):
    with running("demo", "--data", tmp_path / "demo", "--port", 0, "--method", "d7371"):
        pass
    data = tmp_path / "bay-2"
    assert rackside("trust", tmp_path / "demo" / "simulated-lab.pub", "--data", data).status == 0
    assert rackside("install", tmp_path / "demo" / "calibration.json", "--data", data).status == 0
    (data / "station.toml").write_text(
        'station = "bay-2"\ninterval_s = 60\n'
        '[instrument]\ndriver = "simulated-atr"\nfame_pct = 7\nseed = 1\n[web]\nport = 0\n'
    )
    with running("serve", "--data", data) as station:
        (result,) = eventually(station.results)
    assert [each["code"] for each in result["reasons"]] == ["qc-due", "not-qualified"]
    assert (result["station"], result["validity"]) == ("bay-2", "suspect")
    assert result["values"][0]["value"] == pytest.approx(7, abs=0.1)


def test_serve_without_a_calibration_stays_up_and_says_so(tmp_path):
    (tmp_path / "station.toml").write_text(
        'station = "bay-2"\n[instrument]\ndriver = "simulated-filter"\n[web]\nport = 0\n'
    )
    with running("serve", "--data", tmp_path) as station:
        status = station.get("api/v1/status")
    assert (status["ne107"], status["can_measure"]) == (1, False)
    assert "no calibration" in status["problem"]


def test_the_demo_keeps_out_of_folders_that_are_not_its_own(rackside, tmp_path):
    with running("demo", "--data", tmp_path, "--port", 0):
        assert rackside("demo", "--data", tmp_path).is_refusal("Another Rackside")
    assert rackside("demo", "--data", tmp_path, "--method", "d7371").is_refusal("d7806-filter")
    (tmp_path / "station.toml").write_text('station = "real"')
    assert rackside("demo", "--data", tmp_path).is_refusal("not simulated")


def test_a_port_in_use_is_explained(rackside, tmp_path):
    port = free_port()
    (tmp_path / "station.toml").write_text(f'station = "a"\n[web]\nport = {port}')
    with socket.create_server(("127.0.0.1", port)):
        assert rackside("serve", "--data", tmp_path).is_refusal(f"Port {port}")


@pytest.mark.parametrize(
    "flags",
    [("--interval", "0.01"), ("--interval", "nan"), ("--broker", "host:x"), ("--broker", ":1")],
)
def test_a_bad_flag_stops_the_demo_before_it_writes(rackside, tmp_path, flags):
    outcome = rackside("demo", "--data", tmp_path / "demo", *flags)
    assert (outcome.status, flags[0] in outcome.err) == (2, True)
    assert not (tmp_path / "demo").exists()
