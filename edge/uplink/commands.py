"""Commands from the broker. One is obeyed only if it is allowed, fresh and new."""

import time
from collections import deque
from collections.abc import Callable, Collection
from contextlib import suppress

import msgspec

from edge.intake.orders import Request
from edge.model.errors import InputError, RacksideError
from edge.model.events import Event, Kind
from edge.station.station import Station
from edge.uplink.topics import Command, Identified, Measure, Reply, Resend

MAX_COMMAND_BYTES = 2048
MOST_PER_MINUTE = 120
REMOTE = "remote"
ENTERED = ("sample", "stream", "product", "ticket", "truck", "tank")


class Commands:
    def __init__(self, station: Station, allowed: Collection[str]) -> None:
        self.allowed = allowed
        self._station = station
        self._heard_at: deque[float] = deque(maxlen=MOST_PER_MINUTE)

    def obey(
        self, payload: bytes, resend: Callable[[Resend], None], *, is_retained: bool
    ) -> Reply | None:
        """Past the rate limit there is not even a reply."""
        if self._is_flooded():
            return None
        try:
            command = _decoded(payload)
        except InputError as error:
            return Reply(_id_in(payload), False, str(error))
        try:
            self._admit(command, is_retained)
            if isinstance(command, Measure):
                return self._measure(command)
            resend(command)
        except RacksideError as error:
            return Reply(command.id, False, str(error))
        return Reply(command.id, True, "")

    def _is_flooded(self) -> bool:
        now = time.monotonic()
        if len(self._heard_at) == MOST_PER_MINUTE and now - self._heard_at[0] < 60:
            return True
        self._heard_at.append(now)
        return False

    def _admit(self, command: Command, is_retained: bool) -> None:
        """The id is on the disk before anything is done, so a power cut cannot repeat it."""
        name = command.__struct_config__.tag
        if name not in self.allowed:
            raise InputError(f"This station does not take `{name}`. Add it to its `commands`.")
        if is_retained:
            raise InputError("A retained command is never obeyed. Send it without the flag.")
        if not self._station.records.store.is_new_command(command.id):
            raise InputError("A command with this id has been heard before. Give each a new one.")

    def _measure(self, command: Measure) -> Reply:
        request = Request(**{name: getattr(command, name) for name in ENTERED})
        order = self._station.request(request, REMOTE, command.id if command.follow else "")
        message = "Started a measurement on a command from the broker."
        self._station.records.audit.record(Kind.COMMAND, REMOTE, message, subject=command.id)
        return Reply(command.id, True, "", order.id, order.state)


def last_reply(event: Event) -> Reply | None:
    """For the entry that ends an order which a command is following."""
    order = event.order
    if order is None or not order.command:
        return None
    message = order.reason.message if order.reason else ""
    return Reply(order.command, True, message, order.id, order.state, order.seq)


def _id_in(payload: bytes) -> str | None:
    """Of a command that is wrong in some other way."""
    with suppress(msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return msgspec.json.decode(payload[:MAX_COMMAND_BYTES], type=Identified).id
    return None


def _decoded(payload: bytes) -> Command:
    if len(payload) > MAX_COMMAND_BYTES:
        raise InputError(f"A command may have up to {MAX_COMMAND_BYTES} bytes. Send a shorter one.")
    try:
        command: Command = msgspec.json.decode(payload, type=Command)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"The command cannot be read ({error}). See its JSON Schema.") from error
    return command
