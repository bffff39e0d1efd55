"""The explorer for use in a notebook: the application, and its views as a still figure."""

from hapslib._explorer.app import app
from hapslib._explorer.scene import Scene
from hapslib._explorer.views import figure

__all__ = ["Scene", "app", "figure"]
