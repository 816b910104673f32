"""Folding: a beat schedule's words as streams of digits, the lowest first.

`words` reads the schedule, `windows` chooses the bits that each operator makes, and `skew` the
clock in which it starts. `choice` tries digit widths, and `area` prices them.
"""
