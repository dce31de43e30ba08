"""The fault campaign: every single fault, begun and ended at every instant that matters.

Start with `cases.py`, which explains the method.
"""
