"""The engine behind a gRPC client."""
