"""Serving the registers over TCP and RTU, with pymodbus, on a thread of its own."""

import asyncio
import logging
import threading
from contextlib import suppress

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from edge.config.uplinks import ModbusConfig
from edge.instruments.ports import LineSettings, Port
from edge.model.errors import ConfigError, RacksideError
from edge.station.station import Station
from edge.uplink.modbus.registers import BLOCK_SIZE, read_block

READ_FUNCTIONS = (3, 4)
ANY_UNIT = 0
CHECK_SERIAL_S = 1.0

log = logging.getLogger(__name__)


class ModbusServer:
    def __init__(self, station: Station, config: ModbusConfig) -> None:
        self._station, self._config = station, config
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="modbus", daemon=True)
        self._tcp: ModbusTcpServer | None = None
        self._rtu: asyncio.Task[None] | None = None
        # It would log each malformed request and each try at a missing port.
        logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

    def start(self) -> None:
        self._thread.start()
        try:
            asyncio.run_coroutine_threadsafe(self._open(), self._loop).result()
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        asyncio.run_coroutine_threadsafe(self._close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _open(self) -> None:
        config = self._config
        if config.port:
            self._tcp = ModbusTcpServer(
                self._device(ANY_UNIT), address=(config.listen, config.port)
            )
            if not await self._tcp.listen():
                raise ConfigError(
                    f"Port {config.port} on {config.listen} cannot be used for Modbus. "
                    "Stop the program that has it, or choose another."
                )
        if config.serial:
            self._rtu = asyncio.create_task(self._keep_serving_rtu(config.serial))

    async def _close(self) -> None:
        if self._tcp:
            await self._tcp.shutdown()  # type: ignore[no-untyped-call]
        if self._rtu:
            self._rtu.cancel()
            with suppress(asyncio.CancelledError):
                await self._rtu

    async def _keep_serving_rtu(self, name: str) -> None:
        """A USB adapter may drop, and return under another name."""
        port = Port(name, LineSettings())
        problem = f"Modbus RTU cannot use {name}. Check its cable and its settings."
        while True:
            with suppress(Exception):
                await self._serve_rtu(port.path())
            if not self._station.troubles.get("modbus"):
                log.warning(problem)
            self._station.troubles["modbus"] = problem
            await asyncio.sleep(CHECK_SERIAL_S)

    async def _serve_rtu(self, device: str) -> None:
        config = self._config
        server = ModbusSerialServer(
            self._device(config.unit),
            port=device,
            baudrate=config.baud,
            parity=config.parity[0].upper(),
            stopbits=config.stop_bits,
            ignore_missing_devices=True,
        )
        try:
            if await server.listen():
                await asyncio.sleep(0)
                while server.active_connections:
                    self._station.troubles["modbus"] = ""
                    await asyncio.sleep(CHECK_SERIAL_S)
        finally:
            await server.shutdown()  # type: ignore[no-untyped-call]

    def _device(self, unit: int) -> SimDevice:
        count = BLOCK_SIZE * (len(self._station.stream_names) + 1)
        registers = SimData(0, count=count, datatype=DataType.REGISTERS, readonly=True)
        return SimDevice(unit, [registers], action=self._fill)

    async def _fill(
        self,
        function: int,
        _start: int,
        address: int,
        count: int,
        registers: list[int],
        _written: object,
    ) -> ExcCodes | None:
        """Called for each request, so that no register is ever older than it."""
        if function not in READ_FUNCTIONS:
            return ExcCodes.ILLEGAL_FUNCTION
        number, offset = divmod(address, BLOCK_SIZE)
        if number > len(self._station.stream_names) or offset + count > BLOCK_SIZE:
            return ExcCodes.ILLEGAL_ADDRESS
        try:
            block = read_block(self._station, number)
        except RacksideError:
            return ExcCodes.DEVICE_FAILURE
        registers[address : address + count] = block[offset : offset + count]
        return None
