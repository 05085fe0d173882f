"""What a name means, where it is used, and renaming it."""
