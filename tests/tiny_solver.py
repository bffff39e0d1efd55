"""A small export in HFSS's formats, of antennas whose field is known."""

import numpy as np

GHZ = 3.0
SPACING_M = 0.05


def field(phi_deg, theta_deg):
    """Eθ and Eφ of a short dipole along x, weighted towards +z."""
    phi, theta = np.radians(phi_deg), np.radians(theta_deg)
    weight = 2 + np.cos(theta)
    return weight * np.cos(theta) * np.cos(phi), -weight * np.sin(phi)


def write_ffd(path, frequencies_ghz=(GHZ,)):
    """The field is 1 volt times `field` at the first frequency, 2 volts at the second."""
    lines = ["0 180 13", "0 360 25", f"Frequencies {len(frequencies_ghz)}"]
    for volts, ghz in enumerate(frequencies_ghz, 1):
        lines.append(f"Frequency {ghz * 1e9:e}")
        for theta in range(0, 181, 15):
            for phi in range(0, 361, 15):
                e_theta, e_phi = field(phi, theta)
                lines.append(f"{volts * e_theta:e} 0 {volts * e_phi:e} 0")
    path.write_text("\n".join(lines) + "\n")


def write_element_list(folder):
    """Two such antennas, side by side along x. Returns the list's path."""
    lines = ["Source Name  File Name  X  Y  Z"]
    for port in (1, 2):
        write_ffd(folder / f"port_{port}.ffd")
        lines.append(f"1:{port}  port_{port}  {(port - 1) * SPACING_M}  0  0")
    (folder / "exportelement.txt").write_text("\n".join(lines) + "\n")
    return folder / "exportelement.txt"
