"""The value of `--broker`."""

from typing import Any

import click
import msgspec

from edge.config.uplinks import MqttConfig


class Broker(click.ParamType[MqttConfig]):
    name = "HOST:PORT"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> MqttConfig:
        host, _, port = value.rpartition(":") if ":" in value else (value, "", None)
        try:
            given = {"host": host.strip("[]"), "port": port}
            return msgspec.convert(given, MqttConfig, strict=False)
        except msgspec.ValidationError:
            self.fail("Give HOST:PORT, such as localhost:1883.", param, ctx)


BROKER = Broker()
