import pytest


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    """Messages then name `site.yaml`, and not a path that holds the test's own name."""
    monkeypatch.chdir(tmp_path)
