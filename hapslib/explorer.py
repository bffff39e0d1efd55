"""The explorer for use in a notebook: the application, and its views as a still figure."""

from ._explorer.app import app
from ._explorer.scene import Scene
from ._explorer.views import figure

__all__ = ["Scene", "app", "figure"]
