"""Private modules of the first release, kept for the copies of the book that users made with it.

Three pages of that book import `hapslib._checks`, `hapslib._gauss` and `hapslib._correlation`,
and read `Array._facing`. A copy holds its user's edits, so those pages must go on running.

The top package adds this folder to its search path. Python then finds the modules here under
their old names, and loads one only when a page asks for it. Each gives the old names and
signatures to today's code. Nothing else may import them, and nothing new belongs here.
"""
