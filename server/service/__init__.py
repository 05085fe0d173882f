"""The gRPC service: a supervisor, and worker processes that share one port."""
