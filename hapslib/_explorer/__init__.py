"""The explorer.

`scene` works out one array and one user, and `studies` runs SINR studies. `views` draws both, and
`recipes` writes the code that repeats them. `controls` holds the widgets, `state` says what their
values mean, `app` ties these together, and `serve` puts the result behind a web server.
"""
