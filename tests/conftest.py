import os

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["VLAB_AHEAD"] = "0"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """No test sees the user's own settings, or another test's."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("VLAB_HOME", str(folder))
    return folder
