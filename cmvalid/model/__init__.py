"""One content model: its tree, its verdicts, its matcher and its rewrites."""
