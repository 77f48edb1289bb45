"""Interval branch and bound on the unit cube: searches, and stepped envelopes."""
