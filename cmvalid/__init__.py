"""Check content models, lint DTDs and validate documents."""

__version__ = "0.1.0"
