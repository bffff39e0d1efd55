"""Building the book: papermill runs the pages, Jupyter Book makes the site."""
