"""What the commands and the language server share at start-up: flags, and choosing an engine."""
