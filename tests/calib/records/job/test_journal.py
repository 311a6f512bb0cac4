import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from calib import Observation, Origin, StorageError
from calib.clock import now
from calib.records.job.journal import Job


@pytest.fixture
def path(tmp_path):
    with Job(tmp_path / "a b#1.job") as job:
        job.store(job.begin(), Observation(reading=1.5))
    return job.path


def test_an_observation_comes_back_whole(path):
    sent = Observation(target="'); DROP--", hz=0.1 + 0.2, time=now(), origin=Origin(raw=b"\0\xff"))
    with Job(path) as job:
        job.store(job.begin(), sent)
    with Job(path, "read") as job:
        assert job.observations(run=3) == [replace(sent, origin=Origin(str(path), 4, b"\0\xff"))]
    assert list(path.parent.glob("a b*")) == [path]


@pytest.mark.parametrize("statement", ["DELETE FROM entry", "UPDATE entry SET body = ''"])
def test_a_job_is_append_only(path, statement):
    with closing(sqlite3.connect(path)) as db, pytest.raises(sqlite3.Error, match="append-only"):
        db.execute(statement)


def test_two_writers_keep_one_chain(path):
    with Job(path) as first, Job(path) as second:
        for job in (first, second, first):
            job.store(1, Observation(reading=1.0))
        entries = list(first.entries())
    hashes = ["", *(entry.hash for entry in entries)]
    assert [entry.digest(hashes[index]) for index, entry in enumerate(entries)] == hashes[1:]
    assert len(entries) == 5


@pytest.mark.parametrize(
    ("statement", "message"),
    [("PRAGMA user_version = 99", "newer"), ("PRAGMA application_id = 7", "not a fieldcheck job")],
)
def test_a_file_that_we_cannot_read_is_left_untouched(path, statement, message):
    with closing(sqlite3.connect(path)) as db:
        db.execute(statement)
    before = path.read_bytes()
    with pytest.raises(StorageError, match=message):
        Job(path)
    assert path.read_bytes() == before


def test_a_field_book_named_as_the_job_is_not_overwritten(write):
    book = write("book.csv", "from,to,distance_m\n" * 50)
    with pytest.raises(StorageError, match="not a fieldcheck job"):
        Job(book)
    assert book.read_text() == "from,to,distance_m\n" * 50
