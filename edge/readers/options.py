"""What the user can say about a file that does not say it itself. Each field is a flag."""

from dataclasses import dataclass
from typing import Annotated, Literal

AxisUnit = Literal["cm-1", "um", "nm"]
OrdinateUnit = Literal["absorbance", "transmittance", "percent-t"]
DecimalMark = Literal["point", "comma"]
Separator = Literal["comma", "semicolon", "tab", "bar", "space"]


@dataclass(frozen=True)
class ReadOptions:
    x_unit: Annotated[AxisUnit | None, "The unit of a spectrum's axis."] = None
    y_unit: Annotated[OrdinateUnit | None, "What a spectrum's values are."] = None
    decimal: Annotated[DecimalMark | None, "How to read a number such as 1,234."] = None
    separator: Annotated[Separator | None, "What separates a table's columns."] = None
    encoding: Annotated[str | None, "The encoding of a text file, such as cp1251."] = None
    sheet: Annotated[str | None, "The sheet to read in a workbook."] = None


DETECT = ReadOptions()
