"""The screens of the terminal UI. Each starts work and shows its outcome."""
