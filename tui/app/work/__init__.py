"""What the screens of the terminal UI do and know, apart from how it is shown."""
