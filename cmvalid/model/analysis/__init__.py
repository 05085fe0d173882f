"""What can be decided from a model's tree: normal forms, determinism and ambiguity."""
