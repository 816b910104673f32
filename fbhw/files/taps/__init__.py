"""Every kind of file that holds taps. `formats.py` has their table, and `reader.py` the way in."""

from fbhw.files.taps.reader import read_taps as read_taps
