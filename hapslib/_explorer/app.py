"""The application: controls on the left, pictures on the right."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from html import escape
from importlib.resources import files
from typing import Any

import ipywidgets as w
import numpy as np

from .._correlation.request import AccuracyWarning
from .._files import export
from .._sinr import Scenario
from . import controls, recipes, state, views
from .controls import box, button

MAX_STUDIES = 7  # as many as there are colours


class Explorer:
    """Ties the controls to the pictures.

    A move is drawn before its handler returns. Until then the browser holds back that slider's
    later moves and keeps only the last, so stale ones never queue.
    """

    def __init__(self) -> None:
        groups = controls.groups()
        self.study_controls = groups["Study"]
        self.controls = {k: c for g in list(groups.values())[:-1] for k, c in g.items()}
        self.values: state.Values = {}
        self.studies: list[state.Study] = []
        self.screen, self.cell = views.Screen(), Scenario()
        self.quiet, self.stopping = False, False
        self.worker: threading.Thread | None = None

        self.picture = w.Image(format="jpeg").add_class("haps-picture")
        self.curves = w.Image(format="jpeg", value=views.studies_jpeg([])).add_class("haps-curves")
        self.message = w.HTML().add_class("haps-message")
        self.status, self.copies, self.code, self.courier = (w.HTML() for _ in range(4))
        self.progress = w.IntProgress(layout={"visibility": "hidden"})
        self.run = button("Run the study", self._run_or_stop, button_style="primary")
        saves = [button(f"Download R ({s})", partial(self._save, s)) for s in (".npz", ".mat")]
        self.tools = [button("Download (.csv)", self._save_studies), button("Clear", self._clear)]
        pages = [
            w.VBox([self.picture, box(w.HBox, "bar", self.status, *saves, self.copies)]),
            w.VBox([self.curves, box(w.HBox, "bar", self.progress, *self.tools)]),
            self.code.add_class("haps-code"),
        ]
        self.tabs = w.Tab(pages, titles=["Correlation", "SINR study", "Code"])
        self.panels = {
            title: box(w.VBox, "group", w.HTML(f"<h2>{title}</h2>"), *group.values())
            for title, group in groups.items()
        }
        self.panels["Study"].children += (self.run,)
        style = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
        title = w.HTML(f"<style>{style}</style><h1>HAPS correlation explorer</h1>")
        presets = [button(name, partial(self.choose, name)) for name in state.PRESETS]
        side, main = box(w.VBox, "side", *self.panels.values()), (self.tabs, self.message)
        self.widget = box(
            w.VBox,
            "app",
            box(w.HBox, "bar", title, w.Label("Presets"), *presets, self.courier),
            box(w.HBox, "body", side, box(w.VBox, "main", *main)),
        )
        for name, control in self.controls.items():
            control.observe(partial(self._moved, name), "value")
        self.tabs.observe(lambda _: self._arrange(), "selected_index")
        self.choose(next(iter(state.PRESETS)))

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Set controls without treating that as a user's move."""
        self.quiet = True
        try:
            yield
        finally:
            self.quiet = False

    @contextmanager
    def _reporting(self, then: str = "") -> Iterator[None]:
        """Turn a refusal into a message in place."""
        try:
            yield
        except (ValueError, OSError, RuntimeError, MemoryError) as error:
            self._say(f"{str(error).rstrip('.')}. {then}")

    def _say(self, text: str) -> None:
        self.message.value = f'<p role="alert">{escape(text)}</p>' if text else ""

    def choose(self, preset: str) -> None:
        """Set every control from a preset."""
        self.values = dict(state.PRESETS[preset])
        distance = self.cell.altitude_km * np.tan(np.radians(180 - self.values["zenith_deg"]))
        self.values["distance_km"] = round(float(distance), 1)
        with self._quietly():
            self.controls["reference"].max = state.MAX_ELEMENTS
            for name in self.controls.keys() & self.values.keys():
                self.controls[name].value = self.values[name]
        self._refresh()

    def _moved(self, name: str, _: Any) -> None:
        value = controls.value(self.controls[name])
        if self.quiet or value == self.values.get(name, value):
            return
        self.values[name] = value
        if name == "distance_km":
            self.values["zenith_deg"] = round(float(self.cell.zenith_deg(value)), 2)
        self._refresh()

    def _arrange(self) -> None:
        """Show only the controls that have an effect."""
        always = {"shape", "pattern_file", "distance_km", "zenith", "reference", "samples"}
        shown = state.in_use(self.values) | always
        for name, control in self.controls.items():
            control.layout.display = None if name in shown else "none"
        for law, spread in (("azimuth_law", "azimuth_spread_deg"), ("zenith_law", "spread_deg")):
            uniform = self.values[law] == "uniform"
            self.controls[spread].description = "Half-width (°)" if uniform else "Spread σ (°)"
        for title, panel in self.panels.items():
            wanted = title == "Array" or (title == "Study") == (self.tabs.selected_index == 1)
            panel.layout.display = None if wanted else "none"
        for tool in self.tools:
            tool.disabled = not self.studies
        zenith = f"{self.values['zenith_deg']:g}° from {self.cell.altitude_km:g} km up"
        self.controls["zenith"].value = zenith

    def _refresh(self) -> None:
        self._arrange()
        # Dims only if the wait gets long. A class on the picture itself would reload it.
        self.tabs.add_class("haps-busy")
        with self._reporting("The last good picture stays."):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", AccuracyWarning)
                scene, parameters = state.scene_of(self.values)
            self.picture.value = self.screen.jpeg(scene)
            self.scene, self.parameters = scene, parameters
            self.values["reference"] = scene.reference
            with self._quietly():
                self.controls["reference"].max = len(scene.R)
            self.status.value = f"{len(scene.R)} elements, tolerance {scene._settings.tol:g}"
            self._say(" ".join(str(warning.message) for warning in caught))
            self._show_code()
        self.tabs.remove_class("haps-busy")

    def _show_code(self) -> None:
        python, shell = recipes.python(self.scene._settings), recipes.papermill(self.parameters)
        buttons = ("Copy Python", python), ("Copy papermill", shell)
        self.copies.value = "".join(controls.copy_button(*pair) for pair in buttons)
        texts = {"R, in Python": python, "R and the views, into results/matrix": shell}
        for number, study in enumerate(self.studies, 1):
            texts[f"SINR study {number}"] = recipes.python_study(study)
        self.code.value = "".join(
            f"<h2>{title}{controls.copy_button('Copy', text)}</h2><pre>{escape(text)}</pre>"
            for title, text in texts.items()
        )

    def _save(self, suffix: str) -> None:
        with self._reporting():
            content = export.to_bytes(self.scene._settings, suffix, self.scene.R)
            controls.download(self.courier, f"R{suffix}", content)

    def _save_studies(self) -> None:
        controls.download(self.courier, "sinr.csv", state.to_csv(self.studies))

    def _clear(self) -> None:
        self._show_studies([])

    def _show_studies(self, studies: list[state.Study]) -> None:
        self.studies = studies
        self.curves.value = views.studies_jpeg(studies)
        self._show_code()
        self._arrange()

    def _run_or_stop(self) -> None:
        self.stopping = self.run.description == "Stop"
        if self.stopping:
            return
        study = {name: controls.value(control) for name, control in self.study_controls.items()}
        self.progress.value, self.progress.max = 0, study["drops"]
        self.run.description, self.progress.layout.visibility = "Stop", "visible"
        self._say("")
        # On a thread, so that the controls and the Stop button stay alive.
        self.worker = threading.Thread(target=self._study, args=(dict(self.values), study))
        self.worker.daemon = True
        self.worker.start()

    def _study(self, values: state.Values, study: state.Values) -> None:
        def advance(done: int) -> None:
            if self.stopping:
                raise InterruptedError("The study was stopped")
            self.progress.value = done

        try:
            with self._reporting():
                if len(self.studies) == MAX_STUDIES:
                    raise ValueError(f"The plot holds {MAX_STUDIES} curves: press “Clear” first")
                finished = state.Study.run(values, study, advance)
                self._show_studies([*self.studies, finished])
        finally:
            self.run.description, self.progress.layout.visibility = "Run the study", "hidden"


def app() -> w.Widget:
    """The explorer as a widget. End a notebook's cell with it."""
    return Explorer().widget
