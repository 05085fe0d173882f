"""The service over HTTP by the Connect protocol, and the web page."""
