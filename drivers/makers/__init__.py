"""Each maker's codecs, drivers, file readers and simulated dialects."""
