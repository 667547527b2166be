"""Vendors' own files, against answers from outside our readers."""

import csv

import numpy as np
import pytest

from edge.model.errors import InputError
from edge.readers.options import ReadOptions
from edge.readers.samples import read_one, read_samples
from tests.support.formats import jcamp, spc, workbook

# The number of points, and the ends of the axis, as each file's header or text gives them.
READ = {
    "bruker-dpt/Amostra TCNF Paul n.1.1.dpt": (1757, 399.55, 3997.50),
    "cheminfo-ir/absorbance.jdx": (1738, 649.90, 3999.70),
    "cheminfo-ir/absorbance.spc": (1776, 450, 4000),
    "cheminfo-ir/resolutionPro.spc": (1557, 499.56, 3500.79),
    "cheminfo-ir/transmittance.jdx": (1991, 589.43, 3942.42),
    "cheminfo-ir/transmittance_percent.jdx": (935, 597.93, 4200.95),
    "datalab-vendor-text/2024-10-10_FeSO4_ref.asp": (1932, 400.69, 3999.43),
    "datalab-vendor-text/[FTIRText]020.txt": (27, 399.26, 449.41),
    "jcamp-misc/example_compound_file.jdx": (2074, 3999.69, 11995.21),
    "openspecy-vendor/fitr_nitrocellulose.jdx": (7154, 599.92, 7498.99),
    "openspecy-vendor/ftir_ldpe_soil.asp": (1798, 650.42, 3999.43),
    "openspecy-vendor/ftir_polyethylene_reflectance_adjustment_not_working.spa": (
        1738,
        649.92,
        3999.81,
    ),
    "openspecy-vendor/ftir_ps.0": (2126, 399.22, 4497.54),
    "openspecy-vendor/ftir_pva_without_header.csv": (863, 674.99, 3999.81),
    "orange-opus-spa-sp/sample1.spa": (1738, 649.90, 3999.70),
    "orange-opus-spa-sp/single_PE_spectrum.sp": (1626, 750, 4000),
    "spectrochempy-data/BENZENE.SPC": (1842, 449.43, 4000.5),
    "spectrochempy-data/HCL.SPC": (8361, 993.16, 5023.66),
    "spectrochempy-data/IR.CSV": (3736, 399.19, 4000.61),
    "spectrochempy-data/POLYS.SPC": (1844, 447.48, 4002.28),
    "spectrochempy-data/TOLUENE.SPC": (801, 500, 3700),
    "spectrochempy-data/not_opus.spa": (5549, 649.92, 5999.71),
    "spectrochempy-data/test.0000": (2567, 699.39, 3998.34),
}
# What one unit of the decoded values is in transmittance; None where they are absorbance.
DECODED = {
    "jcamp-iupac-official/BRUKER1.JCM": 0.01,
    "jcamp-iupac-official/BRUKER2.JCM": None,
    "jcamp-iupac-official/LABCALC.DX": 1,
    "jcamp-iupac-official/PE1800.DX": 1,
    "jcamp-iupac-official/SPECFILE.DX": 0.01,
    "jcamp-misc/ethanol2.jdx": 0.01,
    "jcamp-misc/example_multiline_datasets.jdx": 1,
    "jcamp-misc/isopropanol_ASDF.jdx": None,
    "jcamp-misc/scientific_notation_example.jdx": None,
    "jcamp-misc/water.jdx": None,
}
REFUSED = {
    **{
        f"jcamp-iupac-official/{name}.DX": "an NMR spectrum"
        for name in ("BRUKAFFN", "BRUKDIF", "BRUKNTUP", "BRUKPAC", "BRUKSQZ", "TEST32")
    },
    "jcamp-iupac-official/ISAS_MS1.DX": "a mass spectrum",
    "orange-opus-spa-sp/peach_juice.dpt": "ambiguous.*--y-unit",
    "spectrochempy-data/IG_SAMP.SPC": "only an interferogram",
    "spectrochempy-data/interfero.SPA": "only an interferogram",
    "spectrochempy-data/background.0": "only a single-beam scan",
    "spectrochempy-data/spectre.SPA": "only a single-beam scan",
    "spectrochempy-data/SPECTRUM_WITH_BAD_BASELINE.SPC": "not in the infrared",
}


@pytest.fixture
def formats(real_data):
    return real_data / "formats"


@pytest.mark.parametrize("name", READ)
def test_the_axis(formats, name):
    x = read_samples(formats / name)[0].measurement.wavenumber_cm1
    assert (x.size, x[0], x[-1]) == pytest.approx(READ[name], abs=0.006)


@pytest.mark.parametrize("name", DECODED)
def test_values_agree_with_an_independent_decoder(formats, name):
    path = formats / name
    with path.with_name("EXPECTED.csv").open() as table:
        (expected,) = (row for row in csv.DictReader(table) if row["file"] == path.name)
    spectrum = read_one(path).measurement
    order = 1 if float(expected["firstx"]) < float(expected["lastx"]) else -1
    x, y = spectrum.wavenumber_cm1[::order], spectrum.absorbance[::order]
    if DECODED[name]:
        y = 10**-y / DECODED[name]
    found = [y.size, x[0], x[-1], y[0], y[y.size // 2], y[-1], y.max(), y.sum()]
    columns = [
        "npoints",
        "firstx",
        "lastx",
        "y_first",
        "y_middle_index_n//2",
        "y_last",
        "y_max",
        "y_sum",
    ]
    assert found == pytest.approx([float(expected[column]) for column in columns], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "band_cm1"),
    [
        ("cheminfo-ir/transmittance_percent.jdx", 1708),
        ("openspecy-vendor/ftir_ldpe_soil.asp", 2915),
        ("openspecy-vendor/ftir_ps.0", 697),
        ("spectrochempy-data/BENZENE.SPC", 674),
        ("spectrochempy-data/TOLUENE.SPC", 728),
    ],
)
def test_the_strongest_band_is_where_the_substance_has_it(formats, name, band_cm1):
    spectrum = read_one(formats / name).measurement
    assert spectrum.wavenumber_cm1[spectrum.absorbance.argmax()] == pytest.approx(band_cm1, abs=6)


def test_tissue_has_its_amide_band(formats):
    spectrum = read_one(formats / "orange-opus-spa-sp/sample1.spa").measurement
    fingerprint = (spectrum.wavenumber_cm1 > 1000) & (spectrum.wavenumber_cm1 < 1800)
    strongest = spectrum.absorbance[fingerprint].argmax()
    assert spectrum.wavenumber_cm1[fingerprint][strongest] == pytest.approx(1654, abs=6)


def test_an_opus_file_agrees_with_its_own_text_export(formats):
    folder = formats / "orange-opus-spa-sp"
    binary = read_one(folder / "peach_juice.0").measurement
    text = read_one(folder / "peach_juice.dpt", ReadOptions(y_unit="transmittance")).measurement
    assert binary.wavenumber_cm1 == pytest.approx(text.wavenumber_cm1, abs=1e-4)
    assert binary.absorbance == pytest.approx(text.absorbance, abs=5e-6)


def test_unlabelled_absorbance_with_opaque_bands_stays_absorbance(formats):
    path = formats / "spectrochempy-data/IR.CSV"
    assert read_one(path).measurement.absorbance == pytest.approx(
        np.loadtxt(path, delimiter=",")[:, 1]
    )


def test_a_filler_first_point_is_dropped(real_data):
    path = real_data / "spectra/esters/21.CSV"
    assert read_one(path).measurement.absorbance == pytest.approx(
        np.loadtxt(path, delimiter=",")[1:, 1]
    )


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_no_infrared_spectrum_is_refused_as_such(formats, name):
    with pytest.raises(InputError, match=REFUSED[name]):
        read_samples(formats / name)


def lines(header, x, y, separator=","):
    return header + "".join(f"{a:.8g}{separator}{b:.8g}\n" for a, b in zip(x, y, strict=True))


def russian(x, a):
    header = "Проба 7\n\nВолновое число, см-1;Пропускание, %\n"
    return lines(header, x, 100 * 10**-a, ";").replace(".", ",")


SAVED_AS = {
    "JCAMP-DX": jcamp,
    "SPC": lambda x, a: spc(x[::-1], a[::-1]),
    "DPT": lambda x, a: lines("", x[::-1], a[::-1], "\t"),
    "ASP": lambda x, a: "\n".join(map(str, [x.size, x[-1], x[0], 1, 2, 4, *a[::-1]])),
    "Shimadzu": lambda x, a: lines(
        "##TITLE=\n##XUNITS=1/CM\n##YUNITS=%T\n", x, 100 * 10**-a, " \t"
    ),
    "xlsx": lambda x, a: workbook({"B5": [("Wavenumber", "Abs"), *zip(x, a, strict=True)]}),
    "a row": lambda x, a: ",".join(map(str, x)) + "\n" + ",".join(map(str, a)),
    "transmittance": lambda x, a: lines("", x, 10**-a, " "),
    "micrometres": lambda x, a: lines("µm,A\n", 1e4 / x, a).encode("cp1252"),
    "nanometres": lambda x, a: lines("", 1e7 / x, a),
    "Windows-1251": lambda x, a: russian(x, a).encode("cp1251"),
    "UTF-16": lambda x, a: (russian(x, a) + "# конец").encode("utf-16"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_b5_reads_5_17_however_it_is_saved(rackside, real_data, tmp_path, form):
    nrcan = real_data / "spectra/nrcan"
    rackside("calibrate", "d7371", nrcan / "standards.csv", "-o", tmp_path / "c")
    content = SAVED_AS[form](*np.loadtxt(nrcan / "biodiesel_B5.csv", delimiter=",", skiprows=1).T)
    (tmp_path / "b5").write_bytes(content if isinstance(content, bytes) else content.encode())
    result = rackside("analyze", tmp_path / "c", tmp_path / "b5", "--json").json
    assert (result["validity"], result["values"][0]["text"]) == ("valid", "5.17")
