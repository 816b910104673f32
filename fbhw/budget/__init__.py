"""Spending adders: constants, the published descent and the joint search."""
