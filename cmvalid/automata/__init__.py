"""Flat automata and the derivative algebra. They know nothing of XML."""
