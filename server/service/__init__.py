"""What any transport needs: admission, the methods, the schema cache, logs and metrics."""
