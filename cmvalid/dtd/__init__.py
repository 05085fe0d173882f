"""From bytes to declarations: decoding, entities, catalogs."""
