"""Every method, by the name that commands and calibration files use."""

from typing import Any

from edge.methods.condensate import gost_57851
from edge.methods.contract import Method
from edge.methods.infrared import d7371, d7806_filter, d7806_ftir, pls
from edge.methods.spirits import ethanol_is, gost_32070

_ALL: tuple[Method[Any, Any], ...] = (
    d7371.METHOD,
    d7806_ftir.METHOD,
    d7806_filter.METHOD,
    pls.METHOD,
    ethanol_is.METHOD,
    gost_32070.METHOD,
    gost_57851.METHOD,
)

METHODS = {method.name: method for method in _ALL}
