import pytest

from daemon.storage.store import Store
from tests.support.stepped import STATE
from tests.support.tiny import running_map


@pytest.fixture
def store():
    with Store(STATE, running_map()) as store:
        yield store
