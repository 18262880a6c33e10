"""Recorders, which read the truth and stream tables to disk, and the summary made from them.

A new metric is measured here, and described in `definitions.py`.
"""
