"""Calls of release 0.1.0, answered by today's code. Only `core/moved.py` leads here."""
