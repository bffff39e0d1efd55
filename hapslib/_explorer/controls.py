"""The explorer's widgets, each under the name of the value it sets."""

import base64
from html import escape
from typing import Any

import ipywidgets as w

from .state import MODELS

LAWS = ["von Mises", "Laplacian", "Gaussian", "Uniform", "Fixed"]
_LOOK: dict[str, Any] = {"style": {"description_width": "144px"}, "layout": {"width": "auto"}}
_COPY = (
    "const a = document.createElement('textarea'); a.value = this.dataset.text;"
    "this.after(a); a.select(); const done = document.execCommand('copy'); a.remove();"
    "this.textContent = done ? 'Copied' : 'See the Code tab';"
    "setTimeout(() => this.textContent = this.name, 1500)"
)
_SAVE = "Object.assign(document.createElement('a'), this.dataset).click()"


def _slider(label: str, low: float, high: float, step: float = 1, value: float = 0) -> Any:
    if isinstance(step, int):
        return w.IntSlider(value, low, high, step, description=label, **_LOOK)
    options = {
        "min": low,
        "max": high,
        "step": step,
        "readout_format": ".1f" if high > 90 else ".2f",
    }
    return w.FloatSlider(value, description=label, **options, **_LOOK)


def _kappa() -> Any:
    options = {"min": -1, "max": 4, "step": 0.05, "readout_format": ".3r"}
    return w.FloatLogSlider(10, description="Concentration κ", **options, **_LOOK)


def _menu(label: str, options: dict[str, Any]) -> Any:
    return w.Dropdown(options=list(options.items()), description=label, **_LOOK)


def _text(label: str, hint: str) -> Any:
    return w.Text(description=label, placeholder=hint, continuous_update=False, **_LOOK)


def groups() -> dict[str, dict[str, Any]]:
    """New controls, under their headings."""
    shapes = {name.capitalize(): name for name in ("cylinder", "planar", "hemisphere")}
    laws = {name: name.lower().replace(" ", "_") for name in LAWS}
    turns = {"Automatic": "auto", "Clockwise": True, "Anticlockwise": False}
    tolerances = {"Automatic": "auto", "10⁻²": 1e-2, "10⁻³": 1e-3, "10⁻⁴": 1e-4, "10⁻⁶": 1e-6}
    return {
        "Array": {
            "shape": _menu("Shape", shapes | {"From a file": "file"}),
            "n_v": _slider("Rings", 1, 12),
            "n_h": _slider("Columns", 1, 32),
            "n_b": _slider("Bottom elements", 0, 32),
            "n_x": _slider("Elements along x", 1, 20),
            "n_y": _slider("Elements along y", 1, 20),
            "n": _slider("Elements", 1, 256),
            "spacing": _slider("Spacing (λ)", 0.1, 2, 0.05),
            "array_file": _text("Array file", "path to a .csv"),
            "carrier_ghz": _text("Carrier (GHz)", "only for a file in metres"),
            "hpbw_deg": _slider("Beamwidth (°)", 20, 180),
            "pattern_file": _text("Pattern file", "optional: .msi, .pln, .csv"),
            "clockwise": _menu("File’s angle turns", turns),
            "boresight": _menu("File’s boresight", {"Automatic": "auto", "+x": "x", "+z": "z"}),
        },
        "User": {
            "azimuth_deg": _slider("Azimuth (°)", -180, 180),
            "distance_km": _slider("Ground distance (km)", 0, 150, 0.1),
            "zenith": w.HTML(description="Zenith angle", **_LOOK),
        },
        "Scattering": {
            "azimuth_law": _menu("Azimuth law", laws),
            "kappa": _kappa(),
            "azimuth_spread_deg": _slider("Spread σ (°)", 0, 180, 0.5),
            "zenith_law": _menu("Zenith law", dict(list(laws.items())[1:])),
            "spread_deg": _slider("Spread σ (°)", 0, 90, 0.5),
        },
        "Correlation": {
            "reference": _slider("Reference element", 1, 106),
            "block_diagonal": _menu("Matrix", {"Exact": False, "Block-diagonal": True}),
            "samples": _menu("Monte Carlo overlay", {"Off": 0, "100,000 samples": 100_000}),
            "tol": _menu("Tolerance", tolerances),
        },
        "Study": {
            "model": _menu("Channel model", {label: name for name, label in MODELS.items()}),
            "users": _slider("Users", 1, 64, value=16),
            "radius_km": _slider("Cell radius (km)", 5, 150, 5, 100),
            "rician_k_db": _slider("Rician factor K (dB)", -20, 30, value=10),
            "kappa": _kappa(),
            "spread_deg": _slider("Zenith spread σ (°)", 0, 90, 0.5, 15),
            "drops": _slider("Drops", 50, 2000, 50, 200),
            "seed": _slider("Seed", 0, 99, value=1),
        },
    }


def value(control: Any) -> Any:
    """A control's value as its readout shows it, so that copied code stays short."""
    if isinstance(control.value, float):
        digits = 3 if isinstance(control, w.FloatLogSlider) else 6
        return float(f"{control.value:.{digits}g}")
    return control.value.strip().strip('"') if isinstance(control, w.Text) else control.value


def box(kind: Any, name: str, *children: Any) -> Any:
    """A container with a class of style.css."""
    return kind(children).add_class(f"haps-{name}")


def button(label: str, action: Any, **options: Any) -> Any:
    """A button as wide as its label."""
    made = w.Button(description=label, layout={"width": "auto"}, **options)
    made.on_click(lambda _: action())
    return made


def copy_button(label: str, text: str) -> str:
    """HTML for a button that copies text. Only the browser can reach the clipboard."""
    return (
        f'<button class="jupyter-button widget-button" name="{label}" data-text="{escape(text)}" '
        f'onclick="{_COPY}">{label}</button>'
    )


def download(courier: Any, name: str, content: bytes) -> None:
    """Hand the browser a file through an HTML widget, which runs handlers but no scripts."""
    address = "data:application/octet-stream;base64," + base64.b64encode(content).decode()
    courier.value = (
        f'<img hidden src="data:," data-download="{name}" data-href="{address}" onerror="{_SAVE}">'
    )
    courier.value = ""  # or a reloaded page would download it again
