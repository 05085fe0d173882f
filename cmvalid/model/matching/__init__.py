"""Running a model over children, and comparing the languages of two models."""
