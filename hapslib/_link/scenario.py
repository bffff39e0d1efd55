"""The cell: where the users stand, how strong their links are, and who is served together.

A distance is measured along the ground from the nadir. On a round Earth it is an arc, and the
ground falls away below the platform. One placement of all the users is a drop.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import speed_of_light

from hapslib._model.polarization import PolarizationLike, as_polarization
from hapslib._numerics import checks as check
from hapslib._numerics.checks import Floats, Indices, Seed

THERMAL_NOISE_DBM_PER_HZ = -174  # k·T at 290 K
MAX_LEVEL_DB = 300  # a product of several such levels still fits in a float

# Notebooks copied from the first release fill a Scenario from the names in `vars(Scenario())`,
# and have no parameter for these. So at its default, each of these is left to the class.
_LATER_FIELDS = ("earth_radius_km", "slots", "pilot_dbm", "polarization")


@dataclass(frozen=True)
class Scenario:
    """The cell and the link budget of :func:`simulate_sinr`.

    Args:
        users: Users served at once, uniform over the cell.
        radius_km: The cell's radius, along the ground.
        altitude_km: The platform's height over the ground.
        carrier_ghz: The carrier, for the free-space loss.
        rician_k_db: Line-of-sight power over scattered power.
        kappa: Von Mises concentration of a user's scattering in azimuth, about its line of sight.
        spread_deg: Laplacian spread of that scattering in zenith.
        paths: Scattered paths per user, in the model "paths".
        power_dbm: Transmit power, shared equally among the users of a slot.
        bandwidth_mhz: Noise bandwidth.
        noise_figure_db: The user's noise figure, and the platform's when it receives pilots.
        user_gain_dbi: The user's antenna gain.
        earth_radius_km: The Earth's radius, such as 6371. None is a flat Earth.
        slots: Time slots. A drop holds ``users · slots`` users, who are sorted by azimuth and
            dealt to the slots in turn, so that those served together stand far apart.
        pilot_dbm: The power of each user's uplink pilot, which is ``users`` symbols long.
            None means that the platform knows the channels perfectly.
        polarization: The waves' :class:`Polarization`, or a state's name, as in
            :func:`correlation`. The line of sight carries the pure state, or a random one for
            each user if the waves are unpolarised.
    """

    users: int = 16
    radius_km: float = 100
    altitude_km: float = 20
    carrier_ghz: float = 2
    rician_k_db: float = 10
    kappa: float = 10
    spread_deg: float = 15
    paths: int = 20
    power_dbm: float = 51.45
    bandwidth_mhz: float = 20
    noise_figure_db: float = 9
    user_gain_dbi: float = 0
    earth_radius_km: float | None = None
    slots: int = 1
    pilot_dbm: float | None = None
    polarization: PolarizationLike = None

    def __post_init__(self) -> None:
        values = vars(self)  # the way to write to a frozen dataclass
        _validate(values)
        for name in _LATER_FIELDS:
            if values[name] == getattr(Scenario, name):
                del values[name]
        _refuse_past_horizon(self, "radius_km", self.radius_km)

    def zenith_deg(self, distance_km: ArrayLike) -> Floats:
        """The zenith angle of the line of sight to users this far from the nadir.

        The distance is along the ground, and must not pass the horizon.

        >>> float(Scenario().zenith_deg(20))
        135.0
        >>> float(Scenario(earth_radius_km=6371).zenith_deg(20).round(3))
        135.045
        """
        distance = check.reals("distance_km", distance_km, 0)
        _refuse_past_horizon(self, "distance_km", distance.max(initial=0))
        outward, downward = _offsets_km(self, distance)
        return 180 - np.degrees(np.arctan2(outward, downward))


def _validate(values: dict[str, Any]) -> None:
    """Check a scenario's fields, and turn each number into a plain int or float."""
    counts = ["users", "paths", "slots"]
    positive = ["altitude_km", "carrier_ghz", "bandwidth_mhz"]
    not_negative = ["radius_km", "kappa", "spread_deg"]
    levels = ["rician_k_db", "power_dbm", "noise_figure_db", "user_gain_dbi"]
    if values["earth_radius_km"] is not None:
        positive.append("earth_radius_km")
    if values["pilot_dbm"] is not None:
        levels.append("pilot_dbm")

    for name in counts:
        values[name] = check.count(name, values[name])
    for name in positive + not_negative:
        values[name] = check.real(name, values[name], 0, positive=name in positive)
    for name in levels:
        values[name] = check.real(name, values[name], -MAX_LEVEL_DB, MAX_LEVEL_DB)
    check.limit("spread_deg", values["spread_deg"], check.MAX_SPREAD_DEG, "use a narrower law")
    check.limit("paths", values["paths"], check.MAX_PATHS, 'use the model "closed_form"')

    waves = as_polarization(values["polarization"])
    if not isinstance(values["polarization"], str):  # a state's name stays as it was given
        values["polarization"] = waves


# The ground


def _refuse_past_horizon(scenario: Scenario, name: str, distance_km: float) -> None:
    earth, altitude = scenario.earth_radius_km, scenario.altitude_km
    if earth is None:
        return
    tangent_km = np.sqrt(altitude * (2 * earth + altitude))
    horizon_km = earth * np.arctan2(tangent_km, earth)
    if distance_km > horizon_km:
        raise ValueError(
            f"{name} ({distance_km:g}) is past the horizon, which is {horizon_km:.1f} km from "
            f"the nadir at an altitude of {altitude:g} km"
        )


def _offsets_km(scenario: Scenario, distance_km: Floats) -> tuple[Floats, Floats | float]:
    """How far users are from the platform, outward and downward (equation :eq:`round-earth`)."""
    earth = scenario.earth_radius_km
    if earth is None:
        return distance_km, scenario.altitude_km
    angle = distance_km / earth  # seen from the Earth's centre
    fall_km = 2 * earth * np.sin(angle / 2) ** 2  # earth · (1 − cos), without the cancellation
    return earth * np.sin(angle), scenario.altitude_km + fall_km


def _distance_km(scenario: Scenario, area_share: Floats) -> Floats:
    """The distance from the nadir within which this share of the cell's area lies."""
    earth = scenario.earth_radius_km
    if earth is None:
        return scenario.radius_km * np.sqrt(area_share)
    # A cap's area grows as the square of the sine of half its angle.
    edge = np.sin(scenario.radius_km / earth / 2)
    return 2 * earth * np.arcsin(edge * np.sqrt(area_share))


# The link budget


def slant_wavelengths(scenario: Scenario, distance_km: Floats) -> Floats:
    """The length of the line of sight, in wavelengths."""
    slant_km = np.hypot(*_offsets_km(scenario, distance_km))
    return slant_km * 1e12 * scenario.carrier_ghz / speed_of_light  # km times GHz is 1e12 m/s


def snr_per_milliwatt(scenario: Scenario, gain_dbi: float, distance_km: Floats) -> Floats:
    """The SNR that 1 mW gives between a user and one port at its peak (equation :eq:`budget`)."""
    bandwidth_db = 10 * np.log10(scenario.bandwidth_mhz * 1e6)
    noise_dbm = THERMAL_NOISE_DBM_PER_HZ + bandwidth_db + scenario.noise_figure_db
    free_space_loss = (4 * np.pi * slant_wavelengths(scenario, distance_km)) ** 2
    return from_db(gain_dbi + scenario.user_gain_dbi - noise_dbm) / free_space_loss


def from_db(level_db: Any) -> Any:
    """A power ratio from dB, or milliwatts from dBm."""
    return 10 ** (level_db / 10)


# The drops


class Purpose(IntEnum):
    """What a stream of random numbers is for. The values decide every seeded result."""

    PLACES = 0
    SCATTERING = 1
    POLARIZATION = 2
    PILOT_NOISE = 3


@dataclass(frozen=True)
class Drops:
    """Some of a run's drops.

    Each drop has its own random numbers for each purpose. So a seed gives the same users
    whatever the model, and the same result however the drops are shared among workers.
    """

    run_seed: int
    numbers: range

    @classmethod
    def of(cls, scenario: Scenario, drops: int, seed: Seed) -> "Drops":
        """Validate a request for a whole run."""
        check.instance("scenario", scenario, Scenario, "hl.Scenario()")
        drops = check.count("drops", drops)
        result_bytes = 8 * drops * users_per_drop(scenario)
        check.limit_result(result_bytes, "lower drops or slots, and repeat with other seeds")
        return cls(int(check.generator(seed).integers(2**63)), range(drops))

    def streams(self, purpose: Purpose) -> list[np.random.Generator]:
        """A random generator for each drop."""
        return [np.random.default_rng([self.run_seed, drop, purpose]) for drop in self.numbers]


def users_per_drop(scenario: Scenario) -> int:
    """The users of all the slots together."""
    return scenario.users * scenario.slots


def place_users(scenario: Scenario, drops: Drops) -> tuple[Floats, Floats]:
    """Distances in km and azimuths in degrees, uniform over the cell, each (drops, users·slots)."""
    shape = (users_per_drop(scenario), 2)
    shares = np.array([rng.random(shape) for rng in drops.streams(Purpose.PLACES)])
    return _distance_km(scenario, shares[..., 0]), 360 * shares[..., 1] - 180


def schedule(scenario: Scenario, azimuth_deg: Floats) -> Indices:
    """Who is served in each slot, (drops, slots, users), as indices into a drop's users."""
    by_azimuth = np.argsort(azimuth_deg, axis=1, kind="stable")
    # Dealt like cards: each row of this table gives one user to each slot.
    return by_azimuth.reshape(-1, scenario.users, scenario.slots).mT


def drop_users(scenario: Scenario, *, drops: int = 200, seed: Seed = None) -> tuple[Floats, Floats]:
    """Where :func:`simulate_sinr` puts its users for this seed, in the order of its result.

    Returns:
        Distance from the nadir along the ground in km, and azimuth in degrees.
        Each is (drops, users·slots).
    """
    return place_users(scenario, Drops.of(scenario, drops, seed))
