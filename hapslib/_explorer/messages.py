"""The one place in the explorer where refusals and warnings appear."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape

import ipywidgets as w


class Message:
    """A note above the pictures, empty while all is well."""

    def __init__(self) -> None:
        self.widget = w.HTML().add_class("haps-message")

    def say(self, text: str) -> None:
        """Show this text, or with "" nothing."""
        self.widget.value = f'<p role="alert">{escape(text)}</p>' if text else ""

    @contextmanager
    def refusals(self, consequence: str = "") -> Iterator[None]:
        """Turn an error in the user's input into a message."""
        try:
            yield
        except (ValueError, OSError, RuntimeError, MemoryError) as error:
            self.say(f"{str(error).rstrip('.')}. {consequence}")

    @contextmanager
    def remarks(self) -> Iterator[None]:
        """Replace the message with the warnings of the work inside, if that work succeeds."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
        texts = dict.fromkeys(str(warning.message).rstrip(".") + "." for warning in caught)
        self.say(" ".join(texts))
