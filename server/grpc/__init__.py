"""The service over gRPC, with health and reflection."""
