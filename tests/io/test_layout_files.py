"""`read_array` on tables of elements, and the reader of users."""

import numpy as np
import pytest
from sample_files import LAYOUT, USERS, save

import hapslib as hl
from hapslib._io.layouts import read_users

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
HALF_ROOT_3 = 0.75**0.5


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: hl.read_array(save(tmp_path, "a.csv", content), **options)


def close(actual, expected):
    np.testing.assert_allclose(actual, expected, atol=1e-9)


def test_an_array_has_positions_and_boresights(read):
    array = read(LAYOUT)
    close(array.positions, [[0.25, 0, 1.5], [-0.25, 0.5, 0]])
    close(array.boresights, [[0, HALF_ROOT_3, -0.5], [0, 0, -1]])


@pytest.mark.parametrize(
    "content",
    [
        "x,y,z\n0.1,0,0\n",
        "0.1 0 0\n",
        "x_mm,y_mm,z_mm\n100,0,0\n",
        "x,y,z\ncm,cm,cm\n10,0,0",
        "x,y,z\n100mm,0mm,0mm\n",
        "x mm y mm z mm\n100 0 0\n",
        "# in metres\nx,y\n0.1,0\n",
        "x_wavelengths,y_wavelengths\n1,0\n",
    ],
)
def test_a_carrier_turns_lengths_into_wavelengths(read, content):
    close(read(content, carrier_ghz=2.99792458).positions, [[1, 0, 0]])


@pytest.mark.parametrize(
    "content",
    [
        "east,north,up\n1,2,3\n",
        "Northing,Easting,Height\n2,1,3\n",
        "north,east,down\n2,1,-3\n",
        "x,y,height\n1,2,3\n",
        "x,y,z,height\n1,2,3,9\n",
        "# x y z\n1,2,3\n",
        "posX,posY,posZ\n1,2,3\n",
        "Element ID  X  Y  Z  Weight\n7  1  2  3  0.5\n",
        "Element ID X Y Z Weight\n7 1 2 3 0.5\n",
        "Antenna type  X  Y  Z  Weight\npatch  1  2  3  0.5\n",
        "Port No. X position Y position Z position\n7 1 2 3\n",
        "X Y Z feed network\n1 2 3 A\n",
        "The x y plane is level\nSecond draft\nx y z\n1 2 3\n",
        "x,y,z,amplitude,phase_deg\n# x y as measured\n1,2,3,1,40\n",
    ],
)
def test_positions_as_people_keep_them(read, content):
    close(read(content).positions, [[1, 2, 3]])


@pytest.mark.parametrize("content", ["id,x,y\n7,1,2\n", "1 2\n", "east north\n1 2\n"])
def test_a_flat_layout_has_no_height(read, content):
    close(read(content).positions, [[1, 2, 0]])


@pytest.mark.parametrize(
    ("headings", "values"),
    [
        ("x,y,nx,ny,nz", f"0,{2 * HALF_ROOT_3},-1"),
        ("x,y,Normal X,Normal Y,Normal Z", f"0,{HALF_ROOT_3},-0.5"),
        ("x,y,boresight_x,boresight_y,boresight_z", f"0,{HALF_ROOT_3},-0.5"),
        ("x,y,nx,ny,nz,azimuth,zenith", "0,0.87,-0.5,90,120"),
        ("x,y,yaw,pitch,roll", "90,30,17"),
        ("x,y,yaw_rad,elevation", f"{np.pi / 2},-30"),
        ("x,y,Boresight Azimuth,Downtilt", "90,30"),
        ("east,north,bearing,tilt", "0,30"),
    ],
)
def test_orientations_as_people_keep_them(read, headings, values):
    close(read(f"{headings}\n0,0,{values}\n").boresights, [[0, HALF_ROOT_3, -0.5]])


def test_roll_turns_an_element_about_its_boresight(read):
    frame = read("x,y,yaw,pitch,roll\n0,0,90,0,90\n").rotations.as_matrix()[0]
    close(frame.T, [[0, 1, 0], [0, 0, 1], [1, 0, 0]])


def test_a_normal_straight_down_is_the_papers_bottom_element(read):
    frames = read("x,y,nx,ny,nz\n0,0,-0.0,-0.0,-1\n").rotations.as_matrix()
    close(frames, hl.planar(1, 1).rotations.as_matrix())


def test_slants_come_from_a_column_or_an_argument(read):
    close(read("x,y,slant\n0,0,45\n0,1,-45\n").slant_deg, [45, -45])
    close(read(LAYOUT, slant_deg=(-45, 45)).slant_deg, [-45, -45, 45, 45])
    assert read(LAYOUT).slant_deg is None
    with pytest.raises(ValueError, match="slant column"):
        read("x,y,slant\n0,0,45\n", slant_deg=0)


@pytest.mark.parametrize(
    "heading",
    ["orientation", "Rotation Z", "rotZ", "rx", "qw", "alpha", "angle", "facing", "pol", "ux"]
    + ["mount [deg]", "electrical tilt", "Euler 1", "up_x", "r11", "dir", "unit", "pattern file"],
)
def test_a_column_that_could_matter_is_never_passed_over_in_silence(read, heading):
    with pytest.warns(
        UserWarning, match=f"a.csv: the column '{heading}' was not read".replace("[", r"\[")
    ):
        read(f"x,y,z,{heading}\n0,0,0,1\n")


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        ("east,north,azimuth\n0,0,90\n", "from east towards north"),
        ("x,y,hauteur\n0,0,1\n", "flat, since 'hauteur' was not read"),
        ("# x y positions\n0 0 1\n", "flat, since 'positions' was not read"),
        ("x,y,pitch\n0,0,-90\n", "face upward"),
        ("Positions in mm\nx,y\n0,75\n", "'mm', but the positions are read in wavelengths"),
    ],
)
def test_a_likely_misunderstanding_is_mentioned(read, content, remark):
    with pytest.warns(UserWarning, match=remark):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LAYOUT[:-7], "line 3: azimuth is missing"),
        (LAYOUT.replace("120", "190"), "line 2: zenith must"),
        (LAYOUT.replace("zenith", "zenth"), "line 1: .*Did you mean zenith"),
        ("x,y,z\n0,5,1,5,2,5\n", "line 2: .*decimal commas"),
        ("x;y;z\n1,250;0.5;0\n", "line 2: .*ambiguous"),
        ("x_m,y_m,z_m\n1,2,3\n", "line 1: .*carrier_ghz"),
        ("", "line 1: .*empty"),
        ("x,y,z [in]\n1,2,3\n", "line 1: .*Did you mean z"),
        ("x,y,z0\n1,2,3\n", "line 1: .*Did you mean z"),
        ("feed network x y z weight\n7 1 2 3 1\n", "line 2: .*fewer values than the 6 headings"),
        ("x,y,nx,ny\n0,0,1,0\n", "line 1: .*normal_z is missing"),
        ("x,y,nx,ny,nz\n0,0,0,0,0\n", "line 2: .*no length"),
        ("x,y,nx,ny,nz,azimuth\n0,0,1,0,0,90\n", "line 2: .*different ways"),
        ("x,y,yaw,azimuth\n0,0,1,2\n", "line 1: .*not both"),
        ("x,y,heading\n0,0,90\n", "line 1: .*east and north"),
        ("id,x,y\n1,0,1\n2,1,1\nTotal,1,2\n", "line 4: .*'Total' sums up"),
        ("x,y,z\n1,2,3\n#N/A,2,3\n", "line 3: x must be a number"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_fault_names_the_file_the_line_and_the_cause(read, content, message):
    with pytest.raises(ValueError, match=f"a.csv, {message}"):
        read(content)


def test_users_distances_become_zeniths_on_a_flat_or_a_round_earth(tmp_path):
    path = save(tmp_path, "u.csv", USERS)
    assert read_users(path)["zenith_deg"][0] == pytest.approx(135)
    round_earth = read_users(path, earth_radius_km=6371)["zenith_deg"][0]
    assert round_earth == pytest.approx(135.045, abs=1e-3)
    # From 100 m, the horizon is nearer than a scenario's default radius, but these users are not.
    assert read_users(path, 0.1, 6371)["zenith_deg"].min() > 90
    with pytest.raises(ValueError, match="u.csv, line 2: .*horizon"):
        read_users(path, 0.01, 6371)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("azimuth,distance\n1,2\n", {}, "unit"),
        ("azimuth,zenith\n1,120\n", {"altitude_km": 20}, "altitude_km has no effect"),
        ("azimuth,zenith\n1,120\n", {"earth_radius_km": 6371}, "earth_radius_km has no effect"),
    ],
)
def test_a_fault_in_a_list_of_users_is_named(tmp_path, content, options, message):
    with pytest.raises(ValueError, match=f"u.csv, line 1: .*{message}"):
        read_users(save(tmp_path, "u.csv", content), **options)


def test_a_users_column_that_could_matter_is_mentioned(tmp_path):
    with pytest.warns(UserWarning, match="'ASD' was not read"):
        read_users(save(tmp_path, "u.csv", "azimuth,zenith,ASD,name\n1,120,3,Ada\n"))
