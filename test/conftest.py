import pytest

from .support import databases
from .support.editor import Editor, editors

pytest.register_assert_rewrite("test.conformance")


@pytest.fixture(params=editors())
def editor(request, tmp_path):
    """Every test that uses it also checks that nothing is left behind."""
    editor = Editor(request.param, tmp_path)
    yield editor
    assert editor.close() == []


@pytest.fixture(scope="session")
def postgres():
    """A throw-away server on a private socket; gives psql's environment."""
    with databases.postgres() as environment:
        yield environment
