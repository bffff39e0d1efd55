"""Building the book: papermill runs the pages, and Jupyter Book makes the site.

`site` drives a build. `pages` decides which pages to run and in which order, `page` runs one, and
`cache` remembers what it read. `extension` hands the finished pages to Sphinx.
"""
