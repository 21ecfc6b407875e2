"""Whatever is done to a recording, it is refused by name or read right, and what is intact can be saved."""

import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest
from rigs import command, noisy_squid

import vlab
from vlab import VlabError
from vlab.instruments import SpikeSource, TapeDeck
from vlab.recording import store
from vlab.recording.database import Damaged
from vlab.recording.replay import replay
from vlab.recording.salvage import salvage

FIXTURES = Path(__file__).parent.parent / "fixtures"
DAMAGE = ["'text'", "x'00ff'", "9e999", "-1", "{0} + 1", "1 << 62", "substr({0}, 1, length({0}) / 2)", "'[]'"]


def columns():
    with closing(sqlite3.connect(":memory:")) as file:
        file.executescript(store.SCHEMA)
        query = (
            "SELECT m.name, p.name FROM sqlite_master m, pragma_table_info(m.name) p WHERE m.type = 'table'"
        )
        return file.execute(query).fetchall()


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """It has rows in every table."""
    folder, bench = tmp_path_factory.mktemp("whole"), noisy_squid()
    (folder / "tape.csv").write_text("t (ms),v (V)\n0,1\n1,2\n2,0\n")
    bench.add("deck", TapeDeck(file=str(folder / "tape.csv"), loop=True))
    bench.add("spikes", SpikeSource(rate="2 kHz"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("vlab.recording.recorder.CHECKPOINT_EVERY", 200)
        patch.setattr("vlab.recording.recorder.SAMPLES_PER_BYTE", 0)
        with vlab.record(
            bench, folder / "whole.vlab", ["axon.voltage", "deck.out", "spikes.spikes"]
        ) as recorder:
            bench.run("3 ms")
            bench.set("axon.temperature", "10 degC")
            recorder.note("warmer")
            bench.run("3 ms")
    return folder / "whole.vlab"


def contents(path):
    """All that the commands read, or None if that is found not to be what was recorded."""
    with suppress(VlabError):
        session = vlab.open_session(path)
        vlab.export(session, path.with_suffix(".toml"), overwrite=True)
        data = [session[name].tobytes() for name in session]
        difference = replay(session, verify=True)
        if not difference or "only rounding" in difference.verdict:
            return data, session.notes, session.results, session.title, session.seed, session.units
    return None


def damaged_copies(source, path, table, changes):
    with closing(sqlite3.connect(f"{source.as_uri()}?immutable=1", uri=True)) as file:
        names = [row[1] for row in file.execute(f"PRAGMA table_info({table})")][
            : 1 + (table in ("chunks", "events"))
        ]
        keys = file.execute(f"SELECT {', '.join(names)} FROM {table}").fetchall()
    for key in keys if table == "meta" else dict.fromkeys(keys[:1] + keys[-1:]):
        for change in changes:
            shutil.copy(source, path)
            with closing(sqlite3.connect(path)) as file, suppress(sqlite3.Error):
                file.execute("PRAGMA synchronous = OFF")
                with file:
                    file.execute(f"{change} WHERE ({', '.join(names)}) = ({', '.join('?' * len(key))})", key)
                file.close()
                yield f"{change} at {key}"


def check_salvage(path, session, why):
    try:
        losses = salvage(path, path.with_name("saved.vlab"), overwrite=True)
    except VlabError as error:
        assert session.format == 1, f"{why}: {error}"
        return
    saved = vlab.open_session(path.with_name("saved.vlab"))
    assert set(losses) <= {note.text.removeprefix("Damaged: ") for note in saved.notes}, why
    if session.format == 1:
        return
    for name in saved.signals:
        assert np.all((saved[name] == session[name]) | np.isnan(saved[name])), why
    assert np.isin(saved["spikes.spikes"], session["spikes.spikes"]).all(), why
    if not losses:
        assert all(np.array_equal(saved[name], session[name]) for name in session), why
        assert saved.notes == session.notes, why


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(("table", "column"), columns())
def test_every_column_of_every_table(version, table, column, whole, tmp_path):
    source = Path(
        shutil.copy(whole if version == 2 else FIXTURES / "format-1.vlab", tmp_path / "source.vlab")
    )
    truth, session, path = contents(source), vlab.open_session(source), tmp_path / "damaged.vlab"
    assert truth
    changes = [f"UPDATE {table} SET {column} = {each.format(column)}" for each in DAMAGE]
    for why in damaged_copies(source, path, table, [*changes, f"DELETE FROM {table}"]):
        found = contents(path)
        assert found in (None, truth) or version == 1, why
        # Format 1 has checksums on its samples alone, and simulation vouches for its events but for rounding.
        for kept, recorded in zip(found[0], truth[0], strict=True) if found else ():
            np.testing.assert_allclose(np.frombuffer(kept), np.frombuffer(recorded), 0, 1e-10, err_msg=why)
        check_salvage(path, session, why)


@pytest.mark.parametrize("seed", range(40))
def test_a_file_cut_short_or_with_bytes_changed(seed, whole, tmp_path):
    dice, data, path = np.random.default_rng(seed), bytearray(whole.read_bytes()), tmp_path / "a.vlab"
    for place in dice.integers(100, len(data), 8):
        data[place] ^= 0xFF
    path.write_bytes(data[: dice.integers(len(data))] if seed % 2 else data)
    assert contents(path) in (None, contents(whole))
    with suppress(VlabError):
        salvage(path, tmp_path / "saved.vlab")
    if (tmp_path / "saved.vlab").exists():
        saved, session = vlab.open_session(tmp_path / "saved.vlab"), vlab.open_session(whole)
        kept = saved.samples("axon.voltage", 0, session.length)
        assert np.all((kept == session["axon.voltage"]) | np.isnan(kept))


def test_export_refuses_lost_rows_and_recover_names_them(whole, tmp_path):
    path = Path(shutil.copy(whole, tmp_path / "a.vlab"))
    with closing(sqlite3.connect(path)) as file, file:
        file.execute("DELETE FROM chunks WHERE channel = 1")
    with pytest.raises(Damaged):
        vlab.open_session(path)
    done = command("export", path, tmp_path / "a.csv")
    assert done.returncode
    assert "deck.out is missing from 0 s to 6 ms" in done.stderr
    assert "vlab recover" in done.stderr
    assert "deck.out is lost from 0 s to 6 ms" in command("recover", path).stdout
    saved = vlab.open_session(tmp_path / "a recovered.vlab")
    assert np.array_equal(saved["axon.voltage"], vlab.open_session(whole)["axon.voltage"])
