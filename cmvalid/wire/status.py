"""What a failed call carries besides its status."""

# The trailer with which a server says that it is busy, rather than that a request is too large.
BUSY_TRAILER = "grpc-retry-pushback-ms"
