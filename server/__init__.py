"""The service with its transports, and the language server."""
