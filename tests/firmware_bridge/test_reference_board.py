import sys
from importlib import import_module
from types import SimpleNamespace

import pytest

from firmware_bridge import protocol
from firmware_bridge.device.board import FaultError
from tests.support.fake_pico import Pico

OUTPUTS = range(2, 11)


@pytest.fixture
def pico(monkeypatch):
    fake = Pico()
    monkeypatch.setitem(sys.modules, "machine", fake.machine)
    for name in ("clock", "ads1220", "board"):
        monkeypatch.delitem(sys.modules, f"firmware_bridge.pico.{name}", raising=False)
        module = import_module(f"firmware_bridge.pico.{name}")
        monkeypatch.setattr(module, "time", fake.time)
    fake.board = module.PicoBoard()
    return fake


def test_each_input_is_converted_against_ground(pico):
    pico.converter.volts = [1.024, -0.001, 3.0, 0.715]
    assert [pico.board.convert(channel) for channel in range(3)] == [2**22, -4096, 2**23 - 1]
    assert pico.board.cell_temperature() == 2150
    assert pico.converter.registers == [0xB1, 0xB0, 0, 0]


def test_a_converter_that_is_dead_is_a_fault_until_it_is_back(pico):
    pico.converter.is_dead = True
    with pytest.raises(FaultError) as raised:
        pico.board.convert(0)
    pico.converter.is_dead = False
    assert (raised.value.args, pico.board.convert(0)) == ((protocol.CONVERTER,), 0)


def test_a_converter_that_loses_its_settings_gives_no_reading(pico):
    convert = pico.converter.conversion

    def after_a_brown_out():
        pico.converter.registers = [0] * 4
        return convert()

    pico.converter.conversion = after_a_brown_out
    with pytest.raises(FaultError):
        pico.board.convert(1)


def test_outputs_start_off_and_one_valve_is_open_at_a_time(pico):
    def high():
        return [number for number in OUTPUTS if pico.levels[number]]

    assert high() == []
    pico.board.select_stream(1)
    pico.board.select_stream(3)
    pico.board.switch("pump", True)
    pico.board.step_wheel()
    assert (high(), pico.rises[10]) == ([2, 8], 1)
    pico.board.make_safe()
    assert high() == []


def test_a_loose_input_reads_as_no(pico):
    inputs = (pico.board.is_wheel_home, pico.board.is_chopper_open, pico.board.is_gc_ready)
    assert [each() for each in inputs] == [False] * 3
    pico.levels[12] = 0
    assert [each() for each in inputs] == [False, True, False]


def test_the_watchdog_is_fed_and_the_clock_outlasts_the_ticks(pico):
    pico.board.feed_watchdog()
    assert (pico.feeds, pico.watchdog_ms <= 8388) == (1, True)
    for _ in range(5):
        pico.ticks += 2**28
        pico.board.feed_watchdog()
    assert pico.board.now_ms() == pytest.approx(5 * 2**28, abs=20)


def test_after_a_restart_for_service_the_repl_is_left_alone_once(pico, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    interrupts = []
    monkeypatch.setitem(sys.modules, "micropython", SimpleNamespace(kbd_intr=interrupts.append))
    monkeypatch.delitem(sys.modules, "firmware_bridge.pico.start", raising=False)
    start = import_module("firmware_bridge.pico.start")
    monkeypatch.setattr(start, "time", pico.time)
    monkeypatch.setattr(
        start, "_link", lambda: SimpleNamespace(now_ms=lambda: 0, read=lambda _: 1 / 0)
    )
    pico.machine.reset = lambda: setattr(pico, "watchdog_ms", None)

    pico.board.restart_for_service()
    start.main()
    assert (pico.watchdog_ms, interrupts) == (None, [])
    with pytest.raises(ZeroDivisionError):
        start.main()
    assert (pico.watchdog_ms, interrupts) == (4000, [-1, 3])
