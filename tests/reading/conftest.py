import pytest

from vlab.reading import read


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", **options):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return read(tmp_path / "a.csv", **options)

    return save


@pytest.fixture
def held():
    """A take's channels by name: unit, step and sweeps, without the last digits' rounding."""

    def rounded(values):
        return [float(f"{each:.6g}") for each in values]

    return lambda take: {
        each.name: (each.unit, *rounded([each.dt]), *map(rounded, each.sweeps)) for each in take.channels
    }
