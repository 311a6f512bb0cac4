"""The checks of levels and staffs, one module or folder for each command."""
