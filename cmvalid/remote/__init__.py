"""The client of the gRPC service, and the protobuf conversion that the server shares."""
