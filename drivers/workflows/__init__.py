"""The work done with instruments and files, each written once and with no screen."""
