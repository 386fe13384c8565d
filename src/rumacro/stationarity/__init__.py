"""Unit roots, stationarity and breaks: NumPy arrays in, frozen results out.

Throughout the package a break date counts observations from 1 and names the last one of the old
regime, as the literature does. Only `Identification` gives 0-based positions.
"""
