"""Schedules that run a bank of M channels on video, along the rows or down the columns."""
