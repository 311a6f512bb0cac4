"""One module for each `fieldcheck plan NAME`, named after it."""
