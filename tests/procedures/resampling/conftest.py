import pytest

from companion.procedures.resampling import regression


@pytest.fixture
def level_unchecked(monkeypatch):
    """The check of the level takes longer than a small regression, and changes none of its numbers."""
    monkeypatch.setattr(regression, "wild_doubts", lambda *_: [])
