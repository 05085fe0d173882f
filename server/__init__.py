"""The gRPC service and the language server."""
