"""A port as a source of frames: opening it, framing, checksums, and the trace."""
