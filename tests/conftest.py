import pytest

from support.whorl import Whorl


@pytest.fixture
def whorl(tmp_path):
    return Whorl(tmp_path)
