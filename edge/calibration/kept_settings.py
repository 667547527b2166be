"""The settings of a fit, kept in its calibration so that a station can fit again the same way."""

from dataclasses import fields, replace
from typing import Any

import msgspec

from edge.methods.contract import Method
from edge.model.arrays import from_data, to_data
from edge.model.errors import CalibrationError
from edge.model.measurements import Measurement, Standard


def settings_to_keep(settings: Any) -> dict[str, Any]:
    """Without those that are measurements: they belong to that day's standards."""
    given = {each.name: getattr(settings, each.name) for each in fields(settings)}
    return {name: to_data(value) for name, value in given.items() if not _is_measured(value)}


def kept_settings(method: Method[Any, Any], kept: dict[str, Any], blank: Measurement | None) -> Any:
    try:
        settings = from_data(kept, method.settings_type)
    except msgspec.ValidationError as error:
        raise CalibrationError(
            f"The calibration's settings cannot be used ({error}). Export the standards instead."
        ) from error
    return replace(settings, blank=blank) if hasattr(settings, "blank") else settings


def _is_measured(value: object) -> bool:
    first = value[0] if isinstance(value, tuple) and value else value
    return isinstance(first, Measurement | Standard)
