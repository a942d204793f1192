import pytest

from gpulp.formats import read


@pytest.fixture
def read_as(tmp_path):
    """Read some text, or bytes, from a file with the given extension."""

    def read_contents(extension, contents, **options):
        path = tmp_path / f"model.{extension}"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return read(path, **options)

    return read_contents
