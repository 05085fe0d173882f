"""The edge where the core meets this machine: files, processes and outside programs."""
