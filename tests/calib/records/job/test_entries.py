import json
import shutil

import pytest

from calib import Job, Observation, Origin, StorageError
from calib.identity import Identity
from calib.records.job.entries import (
    RECORDS,
    ConnectionRecord,
    FailureRecord,
    NoteRecord,
    ObservationRecord,
    SkipRecord,
    UnknownRecord,
)
from tests.records import tamper
from tests.support import FIXTURES


@pytest.mark.parametrize(
    "path",
    sorted(FIXTURES.glob("re*/**/*.job")),
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_each_entry_that_a_release_stored_is_written_back_byte_for_byte(path, tmp_path):
    with Job(shutil.copy(path, tmp_path), "read") as old, Job(tmp_path / "copy") as new:
        entries = list(old.entries())
        copies = new.extend(None, (entry.record for entry in entries))
    assert [(c.kind, c.text, c.raw) for c in copies] == [(e.kind, e.text, e.raw) for e in entries]


@pytest.mark.parametrize(
    ("record", "text"),
    [  # the variants that no released job holds, as release 1.0.0 spells them
        (SkipRecord(3, undone=True), '{"step":3,"undone":true}'),
        (NoteRecord("windy"), '{"text":"windy"}'),
        (NoteRecord("Kept when asked", 7), '{"text":"Kept when asked","entry":7}'),
        (FailureRecord("no staff.", 0, b"@E439"), '{"cause":"no staff.","step":0}'),
        (
            ConnectionRecord(
                "dini", "COM3", "9600,8O1", Identity(serial="5"), stated={"serial": "5"}
            ),
            '{"device":"dini","port":"COM3","serial_settings":"9600,8O1","identity":{"model":"",'
            '"serial":"5","firmware":"","motorised":false},"settings":{},"simulated":false,'
            '"stated":{"serial":"5"}}',
        ),
    ],
)
def test_a_record_has_the_released_json_and_comes_back_whole(tmp_path, record, text):
    with Job(tmp_path / "j") as job:
        job.append(job.begin(), record)
        (entry,) = job.latest(type(record))
    assert (entry.text, entry.record) == (text, record)


def test_an_observation_keeps_its_step_and_the_line_that_it_was_read_from(tmp_path):
    read = Observation(reading=1.5, origin=Origin("book.csv", 9))
    with Job(tmp_path / "j") as job:
        entry = job.append(job.begin(), ObservationRecord.of(read, 0))
    assert entry.text == '{"values":{"reading":1.5},"step":0,"source":["book.csv",9]}'
    assert entry.record.observation.origin == Origin(str(job.path), 2)


@pytest.mark.parametrize("kind", RECORDS)
@pytest.mark.parametrize("body", ["{", "[]", "null", "{}", '{"step":"1","text":1,"options":[]}'])
def test_a_malformed_entry_is_refused_by_its_number(tmp_path, kind, body):
    with Job(tmp_path / "j") as job:
        job.append(job.begin(), NoteRecord("sound"))
        tamper(job.path, "UPDATE entry SET kind = ?, body = ? WHERE number = 2", kind, body)
        with pytest.raises(StorageError, match=r"j:2: this entry is damaged"):
            _ = job.entry(2).record


def test_keys_and_kinds_that_a_later_release_adds_are_passed_over(tmp_path):
    with Job(tmp_path / "j") as job:
        job.extend(job.begin(), [NoteRecord("a"), NoteRecord("b")])
        later = json.dumps({"text": "a", "author": "me"})
        tamper(job.path, "UPDATE entry SET body = ? WHERE number = 2", later)
        tamper(job.path, "UPDATE entry SET kind = 'photo' WHERE number = 3")
        records = [entry.record for entry in job.entries()]
    assert records[1:] == [NoteRecord("a"), UnknownRecord({"text": "b"})]


def test_a_job_whose_script_labelled_its_runs_and_steps_at_will_is_read(cli, tmp_path):
    with Job(tmp_path / "j") as job:
        job.store(job.begin(7, ["a"]), Observation(distance=9.0), "first")
    assert cli("read", tmp_path / "j", "--json").json["observations"][0]["distance"] == 9.0
