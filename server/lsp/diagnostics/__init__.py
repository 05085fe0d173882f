"""The findings for a buffer, and how they are shown."""
