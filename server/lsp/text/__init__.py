"""Half-typed text: buffers, their markup and their declarations."""
