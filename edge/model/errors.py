"""Every error that Rackside raises on purpose.

A message is written for the user: it names the file, the place and the remedy.
"""


class RacksideError(Exception):
    """Something could not be done."""


class InputError(RacksideError):
    """A file or an option cannot be understood."""


class FitError(RacksideError):
    """The standards cannot give a calibration."""


class CalibrationError(RacksideError):
    """A calibration cannot be read, or is not one for this job."""


class ConfigError(RacksideError):
    """The station cannot start as it is configured."""


class StoreError(RacksideError):
    """The database cannot be opened, read or written."""


class InstrumentError(RacksideError):
    """The instrument gave no measurement."""


class NotReadyError(RacksideError):
    """The station cannot start a measurement now."""
