"""The messages and the stub of the gRPC service, written by protos/generate.py."""
