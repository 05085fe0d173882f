"""What the supervisor and a worker say to each other over their pipe."""

READY = b"ready"
"""A worker's first word. Any other is the reason why it cannot start."""
PING = b"ping"
"""The supervisor's question, which a sound worker sends back."""
DRAIN = b"drain"
