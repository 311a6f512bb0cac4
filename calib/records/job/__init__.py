"""A job: the file in which every observation and result is kept."""

from calib.records.job.journal import Job

__all__ = ["Job"]
