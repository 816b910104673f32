"""Every kind of file that holds taps. `formats.py` has their table, and `reader.py` the way in."""
