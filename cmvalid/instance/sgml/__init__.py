"""SGML text as a source of events. source.py is the way in."""
