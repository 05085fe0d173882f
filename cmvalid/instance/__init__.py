"""A document as events, and the sources that produce them."""
