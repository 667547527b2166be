"""Writers for the formats that Rackside reads but does not write."""

import io
import struct

import numpy as np
import openpyxl
from scipy.io import netcdf_file


def jcamp(x, y, y_units="ABSORBANCE", title="simulated"):
    labels = {
        "TITLE": title,
        "JCAMP-DX": "4.24",
        "DATA TYPE": "INFRARED SPECTRUM",
        "XUNITS": "1/CM",
        "YUNITS": y_units,
        "FIRSTX": x[0],
        "LASTX": x[-1],
        "XFACTOR": 1,
        "YFACTOR": 1e-7,
        "NPOINTS": len(x),
        "XYDATA": "(X++(Y..Y))",
    }
    lines = [f"##{label}={value}" for label, value in labels.items()]
    for start in range(0, len(x), 5):
        lines.append(f"{x[start]} " + " ".join(f"{v * 1e7:.0f}" for v in y[start : start + 5]))
    return "\n".join([*lines, "##END=", ""])


def spc(x, y, y_type=2):
    """Galactic's new format with one subfile of floats. Type 2 is absorbance."""
    header = struct.pack("<4Bi2di2B", 0, 0x4B, 0, 0x80, len(x), x[0], x[-1], 1, 1, y_type)
    subheader = b"\x00\x80".ljust(32, b"\x00")
    return header.ljust(512, b"\x00") + subheader + np.asarray(y, "<f4").tobytes()


def workbook(sheets, number_format=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(list(row))
        if number_format:
            for cell in page["B"]:
                cell.number_format = number_format
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def write_andi(path, time_s, signal):
    with netcdf_file(path, "w") as andi:
        andi.dataset_completeness, andi.aia_template_revision = "C1", "1.0"
        andi.retention_unit = "seconds"
        andi.createDimension("point_number", len(signal))
        andi.createVariable("ordinate_values", "d", ("point_number",))[:] = signal
        step_s = (time_s[-1] - time_s[0]) / (len(time_s) - 1)
        andi.createVariable("actual_sampling_interval", "d", ()).data[...] = step_s
        andi.createVariable("actual_delay_time", "d", ()).data[...] = time_s[0]
    return path
