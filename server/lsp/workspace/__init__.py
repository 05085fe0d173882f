"""The editor's files, and the DTD or the book that each belongs to."""
