"""The terminal UI. It shows what the workflows tell, and passes on the keys of the crew."""
