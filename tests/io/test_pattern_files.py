"""`read_pattern`: MSI files and tables of gains."""

import numpy as np
import pytest
from brute import error
from sample_files import ELEMENT, gain_list, gain_matrix, joined, loss, msi, msi_of, save

import hapslib as hl

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: hl.read_pattern(save(tmp_path, "p.txt", content), **options)


def dbi(pattern, azimuth, zenith):
    return pattern.gain_dbi + 10 * np.log10(pattern.power(azimuth, zenith))


def close(actual, expected, atol=1e-3):
    np.testing.assert_allclose(actual, expected, atol=atol)


@pytest.mark.parametrize("write", [msi, gain_list])
def test_the_3gpp_pattern_read_back_gives_the_same_matrix(read, write):
    pattern = read(write(1))
    assert pattern.gain_dbi == pytest.approx(8)
    R, truth = (
        hl.correlation(hl.cylinder(8, 2, 4, pattern=p), hl.VonMises(30, 10), hl.Laplacian(120, 15))
        for p in (pattern, hl.Pattern3GPP())
    )
    # A 1° table misses a corner by up to 0.15 dB, over a small part of the directions.
    assert error(R, truth) < 2e-3


def test_msi_angles_turn_clockwise_and_downward(read):
    text = msi(turned=30, tilt=10)
    assert read(text).power(-30, 100) == pytest.approx(1)
    assert read(text, clockwise=False).power(30, 100) == pytest.approx(1)
    assert read(text).power(30, 100) == pytest.approx(ELEMENT(60, 90), rel=1e-3)


@pytest.mark.parametrize("gain", ["8 dBi", "5.85 dBd", "5.85", "5,85DBD"])
def test_msi_gain_is_in_dbd_unless_it_says_dbi(read, gain):
    assert read(msi(2.5, gain)).gain_dbi == pytest.approx(8)


def assert_gives_back_its_cuts(pattern, horizontal, vertical):
    close(-dbi(pattern, -np.array(list(horizontal)), 90), list(horizontal.values()))
    from_top = (np.array(list(vertical)) + 90) % 360
    zenith = np.minimum(from_top, 360 - from_top)
    close(-dbi(pattern, 180 * (from_top > 180), zenith), list(vertical.values()))


CUTS = {
    "a deep null behind": (
        {0: 0, 90: 9, 165: 22, 180: 45, 195: 22, 270: 11},
        {0: 0, 90: 9, 130: 11, 175: 22, 180: 45, 185: 24, 270: 12},
    ),
    "neither cut has the peak": (
        {0: 4, 90: 2, 180: 7, 270: 10},
        {0: 4, 25: 2, 90: 9, 180: 7, 270: 8},
    ),
    "each cut has the peak, off the axis": (
        {0: 30, 90: 0, 180: 30, 270: 0},
        {0: 30, 90: 0, 180: 30, 270: 0},
    ),
    "a tilted beam, cut on the horizon": (
        {0: 5, 60: 12, 120: 30, 180: 28, 240: 31, 300: 13},
        {0: 5, 8: 0, 20: 25, 90: 35, 172: 40, 180: 28, 270: 33, 350: 20},
    ),
}


@pytest.mark.parametrize("kind", CUTS)
def test_an_msi_pattern_gives_back_both_cuts(read, kind):
    assert_gives_back_its_cuts(read(msi_of(*CUTS[kind])), *CUTS[kind])


@pytest.mark.parametrize("seed", range(10))
def test_any_cuts_that_agree_come_back_and_each_pole_has_one_value(read, seed):
    angles = range(0, 360, 15)
    losses = np.random.default_rng(seed).uniform(1, 40, (2, len(angles))).round(2)
    horizontal, vertical = (dict(zip(angles, cut, strict=True)) for cut in losses)
    horizontal |= {0: vertical[0], 180: vertical[180]}
    pattern = read(msi_of(horizontal, vertical), boresight="x")
    assert_gives_back_its_cuts(pattern, horizontal, vertical)
    close(np.ptp(pattern.table_dbi[:, [0, -1]], axis=0), 0)


def test_cuts_through_a_turned_and_tilted_beam_may_agree_on_the_axis_by_chance(read):
    horizontal = {0: 7, 30: 0, 60: 7, 120: 30, 180: 40, 270: 35}
    vertical = {0: 7, 5: 0, 10: 7, 90: 35, 180: 40, 270: 35}
    close(dbi(read(msi_of(horizontal, vertical)), [-30, 0, -30], [95, 95, 90]), [0, -7, -7])


def test_a_null_that_one_cut_misses_raises_no_false_lobe(read):
    horizontal, vertical = CUTS["a deep null behind"]
    pattern = read(msi_of(horizontal | {180: 23}, vertical))
    assert dbi(pattern, np.arange(100, 261)[:, None], np.arange(90, 181)).max() < -4
    close(dbi(pattern, 180, 140), -11)


def test_a_vertical_cut_that_repeats_its_front_does_not_radiate_backward(read):
    vertical = {0: 0, 30: 12, 90: 30, 150: 12, 180: 0, 210: 12, 270: 30, 330: 12}
    close(dbi(read(msi_of({0: 0, 90: 15, 180: 27, 270: 15}, vertical)), 180, 90), -27)


@pytest.mark.parametrize("vertical_peak", [10, 170], ids=["through the beam", "in the plane"])
def test_a_beam_that_points_backward_is_noticed_and_can_be_turned(read, vertical_peak):
    vertical = {0: 3, 10: 0, 90: 20, 170: 25, 180: 25, 270: 20}
    if vertical_peak == 170:
        vertical = {(180 - angle) % 360: value for angle, value in vertical.items()}
    text = msi_of({0: 25, 90: 10, 180: 0, 270: 14}, vertical)
    with pytest.warns(UserWarning, match="p.txt: its beam points backward") as caught:
        close(dbi(read(text), 180, 100), 0)
    assert caught[0].filename == __file__
    close(dbi(read(text, boresight="-x"), [0, 90], 100), [0, -10])


@pytest.mark.parametrize("axis", ["z", "-z"])
def test_a_beam_on_z_is_noticed_and_can_be_turned(read, axis):
    pole = 0 if axis == "z" else 180
    rows = (f"{a} {z} {-abs(z - pole) / 10}" for a in range(0, 360, 30) for z in range(0, 181, 30))
    text = joined(["phi theta gain_db", *rows])
    with pytest.warns(UserWarning, match=f"boresight to '{axis}'"):
        read(text)
    close(dbi(read(text, boresight=axis), [0, 40, 0], [90, 90, 150]), [0, -4, -6], 1e-6)


def listed(header, value, prefix=""):
    directions = [(a, z) for a in range(0, 360, 30) for z in range(0, 181, 30)]
    return joined([header, *(f"{prefix}{a},{z},{value(8 - loss(a, z))}" for a, z in directions)])


def linear(gain_dbi):
    return 10 ** (gain_dbi / 10)


def plain_matrix(corner):
    azimuth = np.arange(-180, 181, 30)
    rows = [[corner, *azimuth], *([z, *(8 - loss(azimuth, z))] for z in range(0, 181, 30))]
    return joined(",".join(map(str, row)) for row in rows)


def in_radians_and_elevation():
    directions = [(a, z) for z in range(0, 181, 30) for a in range(-180, 181, 30)]
    rows = (f"{np.radians(a):.3f},{90 - z},{linear(8 - loss(a, z))}" for a, z in directions)
    return joined(["Phi [rad],Elevation,Realized Gain (linear)", *rows])


SAME_TABLE = {
    "matrix": plain_matrix("zenith/azimuth dBi"),
    "matrix with no corner": plain_matrix(""),
    "HFSS's matrix": gain_matrix(),
    "HFSS's linear matrix": gain_matrix("RealizedGainTotal []", linear),
    "radians": in_radians_and_elevation(),
    "empty brackets": listed("Phi [deg.],Theta [deg.],Abs(Grlz)[      ]", linear),
    "dBd": listed("phi,theta,gain (dBd)", lambda gain: gain - 2.15),
    "fixed variables": listed("Phi,Theta,dB(DirTotal) [] - Freq='2GHz' h='3mm'", float),
    "a frequency in every row": listed("Freq,Phi,Theta,Gain [dB]", float, prefix="2GHz,"),
}


@pytest.mark.parametrize("kind", SAME_TABLE)
def test_a_table_may_be_a_matrix_or_in_other_units(read, kind):
    close(read(SAME_TABLE[kind]).table_dbi, read(gain_list()).table_dbi)


def test_cst_components_other_than_theta_and_phi_still_give_the_gain(read):
    header = "Theta [deg.]  Phi   [deg.]  Abs(Dir.)[      ]  Abs(Left )[      ]  Phase(Left )[deg.]"
    directions = [(a, z) for a in range(0, 360, 30) for z in range(0, 181, 30)]
    rows = (f"{z} {a} {linear(8 - loss(a, z))} 1 0" for a, z in directions)
    close(read(joined([header, "-" * 40, *rows])).table_dbi, read(gain_list()).table_dbi)


@pytest.mark.parametrize(
    ("content", "quantity"),
    [
        (gain_matrix("dB(AxialRatioValue) []"), "AxialRatio"),
        (gain_matrix("mag(rETotal) [V]", linear), "rETotal"),
        (gain_matrix("dB(GainRHCP) []"), "GainRHCP"),
        (gain_matrix("dB10normalize(GainTotal) []"), "normalize"),
        (gain_matrix().replace("GainTotal", "GainPhi", 1), "GainPhi"),
        (plain_matrix("Theta/Phi phase [deg]"), "phase"),
        (listed("Phi,Theta,dB(AxialRatioValue) []", float), "AxialRatio"),
    ],
    ids=lambda value: value[:12],
)
def test_another_quantity_is_refused_by_name(read, content, quantity):
    with pytest.raises(ValueError, match=f"line 1: .*{quantity}"):
        read(content)


def test_another_quantity_in_a_title_is_noticed(read):
    with pytest.warns(UserWarning, match="Axial ratio"):
        read("Axial ratio in dB\n" + plain_matrix("zenith/azimuth"))


def two_frequencies_down_the_side():
    header, *low = gain_matrix().replace("Freq='2GHz' ", "").splitlines()
    high = gain_matrix(gains_dbi={2: 9}).splitlines()[1:]
    rows = [f"2,{row}" for row in low] + [f"2.2,{row}" for row in high]
    return joined([f"Freq [GHz],{header}", *rows])


TWO_FREQUENCIES = {
    "list": listed("Freq [MHz],Phi,Theta,Gain [dB]", float, "2000,")
    + listed("", lambda gain: gain + 1, "2200,"),
    "along the top": gain_matrix(gains_dbi={2: 8, 2.2: 9}),
    "down the side": two_frequencies_down_the_side(),
}


@pytest.mark.parametrize("kind", TWO_FREQUENCIES)
def test_one_of_several_frequencies_is_chosen(read, kind):
    text = TWO_FREQUENCIES[kind]
    close([read(text, frequency_ghz=ghz).gain_dbi for ghz in (2, 2.2)], [8, 9])
    for options in ({}, {"frequency_ghz": 2.1}):
        with pytest.raises(ValueError, match="holds 2, 2.2 GHz") as caught:
            read(text, **options)
        assert "frequency_ghz" in str(caught.value)


@pytest.mark.parametrize(
    ("zeniths", "behind"),
    [(range(0, 91, 30), 90.1), (range(90, 181, 30), 89.9)],
    ids=["up", "down"],
)
def test_half_a_sphere_has_nothing_behind_it_and_says_so(read, zeniths, behind):
    with pytest.warns(UserWarning, match="half the sphere"):
        pattern = read(gain_list(zeniths=zeniths))
    close(dbi(pattern, 30, zeniths), 8 - loss(30, np.array(zeniths)))
    assert pattern.power(0, behind) < 1e-9


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (msi()[:-40], r"line 7\d: .*(cut off|expected an angle)"),
        (msi().partition("VERTICAL")[0], "line 39: .*without a VERTICAL"),
        (msi(gain="8 dB"), "line 2: .*dBi or dBd"),
        (msi().replace("10.0 0.2840", "10.0 nan", 1), "line 5: .*number"),
        (joined(gain_list().splitlines()[:-3]), "line 82: .*cut off"),
        (gain_list()[:-3], "line 85: .*cut off"),
        (gain_list() + "0,90,1\n", "line 86: .*twice"),
        (gain_list(zeniths=range(0, 121, 30)), "line 61: .*run from 0° to 120°"),
        (listed("phi,theta,gain", linear), "line 1: .*dB or linear"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_fault_names_the_file_the_line_and_the_cause(read, content, message):
    with pytest.raises(ValueError, match=f"p.txt, {message}"):
        read(content)
