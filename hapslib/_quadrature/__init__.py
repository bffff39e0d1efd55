"""One user's integral over the sphere, to a tolerance. Start reading at `choice.py`.

`_engine/__init__.py` explains the words that both packages use.
"""
