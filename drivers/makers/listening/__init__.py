"""Instruments of any make that send a record when their key is pressed."""
