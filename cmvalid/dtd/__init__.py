"""From text to declarations, in XML and in SGML."""
