"""The readers of patterns, arrays and users."""

import re
import warnings

import numpy as np
import pytest
from brute import element, error
from hypothesis import given, settings
from hypothesis import strategies as st

import hapslib as hl
from hapslib._files.layouts import read_users

ELEMENT = element()


def loss(azimuth, zenith):
    return -10 * np.log10(ELEMENT((azimuth + 180) % 360 - 180, zenith))


def msi(step=10.0, gain="8 dBi", turned=0, tilt=0):
    """The paper's element as two cuts, with its beam turned clockwise and tilted down."""
    angle = np.arange(0, 360, step)
    down = (angle + 90) % 360
    vertical = loss(180 * (down > 180), 180 - np.abs(down - 180) - tilt)
    lines = ["NAME Télé 5–6 GHz", f"GAIN {gain}"]
    for name, cut in (("HORIZONTAL", loss(angle - turned, 90)), ("VERTICAL", vertical)):
        lines += [f"{name} {angle.size}", *map("{:.1f} {:.4f}".format, angle, cut)]
    return "\n".join(lines) + "\n"


def grid(step=30):
    angles = ((a, z) for a in range(0, 360, step) for z in range(0, 181, step))
    rows = (f"{a},{z},{8 - loss(a, z):.4f}" for a, z in angles)
    return "\n".join(["azimuth,zenith,gain_dbi", *rows]) + "\n"


LAYOUT = "x,y,z,azimuth,zenith\n0.25,0,1.5,90,120\n-0.25,0.5,0,0,180\n"
READERS = {
    "p.msi": (msi(), lambda path: hl.read_pattern(path).table_dbi),
    "p.csv": (grid(), lambda path: hl.read_pattern(path).table_dbi),
    "a.csv": (LAYOUT, lambda path: hl.read_array(path).response(20, 130)),
    "u.csv": ("azimuth,distance_km\n1.5,20\n7,2.5\n", lambda path: read_users(path)["zenith_deg"]),
}


@pytest.fixture
def write(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.mark.parametrize(("name", "content"), [("p.msi", msi(1)), ("p.csv", grid(1))], ids="mg")
def test_the_3gpp_pattern_read_back_gives_the_same_matrix(write, name, content):
    pattern = hl.read_pattern(write(name, content))
    assert pattern.gain_dbi == pytest.approx(8)
    R, truth = (
        hl.correlation(hl.cylinder(8, 2, 4, pattern=p), hl.VonMises(30, 10), hl.Laplacian(120, 15))
        for p in (pattern, hl.Pattern3GPP())
    )
    # A 1° table misses a corner by up to 0.15 dB, over a small part of the directions.
    assert error(R, truth) < 2e-3


def test_msi_angles_turn_clockwise_and_downward(write):
    path = write("p.pln", msi(turned=30, tilt=10))
    assert hl.read_pattern(path).power(-30, 100) == pytest.approx(1)
    assert hl.read_pattern(path, clockwise=False).power(30, 100) == pytest.approx(1)
    assert hl.read_pattern(path).power(30, 100) == pytest.approx(ELEMENT(60, 90), rel=1e-3)


@pytest.mark.parametrize("gain", ["8 dBi", "5.85 dBd", "5.85", "5,85DBD"])
def test_msi_gain_is_in_dbd_unless_it_says_dbi(write, gain):
    assert hl.read_pattern(write("p.msi", msi(2.5, gain))).gain_dbi == pytest.approx(8)


def test_a_grid_may_be_a_matrix_or_in_other_units(write):
    azimuth, zenith = np.arange(-180, 181, 30), np.arange(0, 181, 30)
    matrix = [["zenith/azimuth dBi", *azimuth], *([z, *(8 - loss(azimuth, z))] for z in zenith)]
    linear = [["Phi [rad]", "Elevation", "Realized Gain (linear)"]]
    linear += [[np.radians(a), 90 - z, 10**0.8 * ELEMENT(a, z)] for z in zenith for a in azimuth]
    expected = hl.read_pattern(write("p.csv", grid())).table_dbi
    for rows in (matrix, linear):
        path = write("q.csv", "".join(",".join(map(str, row)) + "\n" for row in rows))
        np.testing.assert_allclose(hl.read_pattern(path).table_dbi, expected, atol=1e-3)


def test_a_beam_on_z_is_noticed_and_can_be_turned(write):
    rows = (f"{a} {z} {-z / 10}\n" for a in range(0, 360, 30) for z in range(0, 181, 30))
    path = write("p.txt", "phi theta gain_db\n" + "".join(rows))
    with pytest.warns(UserWarning, match="boresight"):
        hl.read_pattern(path)
    power = hl.read_pattern(path, boresight="z").power([0, 40, 0], [90, 90, 150])
    np.testing.assert_allclose(10 * np.log10(power), [0, -4, -6], atol=1e-6)


def test_an_array_has_positions_and_boresights(write):
    array = hl.read_array(write("a.csv", LAYOUT))
    np.testing.assert_allclose(array.positions, [[0.25, 0, 1.5], [-0.25, 0.5, 0]])
    np.testing.assert_allclose(array.boresights, [[0, 0.75**0.5, -0.5], [0, 0, -1]], atol=1e-12)


@pytest.mark.parametrize(
    "content",
    ["x,y,z\n0.1,0,0\n", "0.1 0 0\n", "x_mm,y_mm,z_mm\n100,0,0\n", "x,y,z\ncm,cm,cm\n10,0,0"],
)
def test_a_carrier_turns_lengths_into_wavelengths(write, content):
    array = hl.read_array(write("a.csv", content), carrier_ghz=2.99792458)
    np.testing.assert_allclose(array.positions, [[1, 0, 0]])


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: ("Mesuré à 2 GHz\n" + text).encode("cp1252"),
    "upper case": str.upper,
    "lower case": str.lower,
    "tabs": lambda text: re.sub("[ ,]", "\t", text),
    "crlf and blank lines": lambda text: text.replace("\n", "\r\n\r\n"),
    "decimal commas": lambda text: re.sub("[ ,]", ";", text).replace(".", ","),
    "title": lambda text: "Measured in the chamber, second run\n\n" + text,
}


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("name", READERS)
def test_files_as_people_save_them(write, name, how):
    text, read = READERS[name]
    assert np.array_equal(read(write("é " + name, SAVED[how](text))), read(write(name, text)))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("p.msi", msi()[:-40], r"line 7\d: .*(cut off|expected an angle)"),
        ("p.msi", msi().partition("VERTICAL")[0], "line 39: .*without a VERTICAL"),
        ("p.msi", msi(gain="8 dB"), "line 2: .*dBi or dBd"),
        ("p.msi", msi().replace("10.0 0.2840", "10.0 nan", 1), "line 5: .*number"),
        ("p.csv", "\n".join(grid().splitlines()[:-3]), "line 82: .*cut off"),
        ("p.csv", grid()[:-3], "line 85: .*cut off"),
        ("p.csv", grid() + "0,90,1\n", "line 86: .*twice"),
        ("a.csv", LAYOUT[:-7], "line 3: azimuth is missing"),
        ("a.csv", LAYOUT.replace("120", "190"), "line 2: zenith must"),
        ("a.csv", LAYOUT.replace("zenith", "zenth"), "line 1: .*Did you mean zenith"),
        ("a.csv", "x,y,z\n0,5,1,5,2,5\n", "line 2: .*decimal commas"),
        ("a.csv", "x;y;z\n1,250;0.5;0\n", "line 2: .*ambiguous"),
        ("a.csv", "x_m,y_m,z_m\n1,2,3\n", "line 1: .*carrier_ghz"),
        ("a.csv", "", "line 1: .*empty"),
        ("u.csv", "azimuth,distance\n1,2\n", "line 1: .*unit"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_fault_names_the_file_the_line_and_the_cause(write, name, content, message):
    with pytest.raises(ValueError, match=f"{name}, {message}"):
        READERS[name][1](write(name, content))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(ValueError, match="limit"):
        hl.read_array(tmp_path / "a.csv")


PIECES = st.sampled_from([*',;\t \n"-.0#', "nan", "1e999", "-inf", "360", "VERTICAL", "z", "rad"])


@pytest.mark.parametrize("name", READERS)
@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_any_text_gives_a_result_or_a_value_error(tmp_path_factory, name, data):
    text, read = READERS[name]
    start, length = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 9))
    patch = data.draw(st.lists(PIECES | st.text(max_size=3), max_size=4).map("".join))
    edited = (text[:start] + patch + text[start + length :]).encode()
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(data.draw(st.just(edited) | st.text().map(str.encode) | st.binary()))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*boresight")
            assert np.isfinite(read(path)).all()
    except ValueError as refusal:
        assert f"{name}, line " in str(refusal)
