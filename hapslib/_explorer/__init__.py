"""The explorer. Only `controls` and `app` know of widgets, and only `serve` of Voila."""
