"""Delimited text and serial logs."""
