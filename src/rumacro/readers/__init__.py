"""Readers: functions from the bytes of a document to a long table of observations."""
