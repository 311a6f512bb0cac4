"""One module or folder for each `fieldcheck calc NAME` of this package, named after it."""
