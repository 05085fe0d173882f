"""The cmvalid-server command: a supervisor, and worker processes that share its ports."""
