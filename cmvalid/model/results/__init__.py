"""What the commands say about one model, as data and as findings."""
