"""From the text of a content model to its tree."""
