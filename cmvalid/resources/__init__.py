"""From an identifier to text: files, URI references, catalogs and decoding."""
