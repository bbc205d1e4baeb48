from pathlib import Path

import pytest

from synth_eeg import Person
from twin.analysis.synthesis import record_fitted


@pytest.fixture(scope="session")
def stored_file():
    return Path(__file__).parents[2] / "formats" / "person-1.json"


@pytest.fixture(scope="session")
def stored(stored_file):
    """A person whom `twin fit` made from synthetic EEG."""
    return Person.load(stored_file)


@pytest.fixture(scope="session")
def truth(stored):
    """Return the stored person, with other traits or under another protocol."""

    def build(protocol=(), **traits):
        changed = stored.protocol.model_copy(update=dict(protocol))
        return stored.model_copy(update={"protocol": changed, **traits})

    return build


@pytest.fixture(scope="session")
def trials(stored):
    return record_fitted(stored, blocks=3, seed=1)
