from types import SimpleNamespace

import pytest

from drivers.link.trace import RecordedTimeout
from drivers.sim import protocol_sim


@pytest.fixture
def instant_time_outs(monkeypatch):
    """A sim:// port that has nothing more to send ends the wait at once, whatever the load."""

    def time_out(_):
        raise RecordedTimeout

    monkeypatch.setattr(protocol_sim, "time", SimpleNamespace(sleep=time_out))
