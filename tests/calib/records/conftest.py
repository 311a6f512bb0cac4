import pytest

from calib.records.register.register import Register


@pytest.fixture
def register():
    with Register() as opened:
        yield opened
