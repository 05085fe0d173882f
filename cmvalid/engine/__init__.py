"""The operations of cmvalid behind one interface, and their implementation over any Files."""
