import numpy as np
import pytest

import vlab
from vlab import VlabError
from vlab.engine.bench import simulation_of
from vlab.files.document import shipped

TEXT = """title = "Squid at 6.3 °C"
seed = 1
dt = "10 µs"
cables = [
    "stim.out -> axon.current",
]
record = ["axon.voltage", "axon.spikes"]

[instruments.stim]
kind = "pulse_generator"
amplitude = "20 µA"

[instruments.axon]
kind = "squid_axon"
temperature = "6.3 °C"

[[steps]]
run = "100 ms"

[[steps]]
set = { "axon.temperature" = "18.5 degC" }
"""


def load(tmp_path, content):
    path = tmp_path / "bench.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return vlab.load(path)


def test_loading_plays_no_steps(tmp_path):
    bench = load(tmp_path, TEXT)
    assert (bench.time, bench.get("axon.temperature")) == (0, 279.45)
    assert len(bench.run("20 ms")["axon.spikes"]) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("amplitude", ['"20 µA"', "“20 µA”", "‘20 µA’", '"20 µA”'])
def test_files_as_notepad_and_word_save_them(tmp_path, encoding, newline, amplitude):
    text = TEXT.replace('"20 µA"', amplitude).replace("Squid", "“Squid”").replace("\n", newline)
    bench = load(tmp_path, text.encode(encoding))
    assert bench.title == "“Squid” at 6.3 °C"
    assert bench.patch == load(tmp_path, TEXT).patch


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("squid_axon", "squid", "line 14: axon.kind: unknown kind.*'squid_axon'"),
        ('kind = "squid_axon"', "", "line 13: axon: say what it is"),
        ('temperature = "6.3', 'temprature = "6.3', "line 15: .*did you mean 'temperature'"),
        ('"6.3 °C"', "6.3", "line 15: axon.temperature: '6.3' needs a unit"),
        ('"6.3 °C"', "nan", "line 15: .*not a finite number"),
        ('"6.3 °C"', "6.3 °C", "line 15: not valid TOML.*quotes"),
        ('"20 µA"', '"20 mV"', "line 5: stim.out -> axon.current: .*give stim.amplitude in A"),
        ("axon.current", "axon.curent", "line 5: .*did you mean 'current'"),
        ("->", "to", "line 5: .*is not a cable"),
        ('"axon.spikes"', '"axon.spike"', "line 7: .*did you mean 'spikes'"),
        ("seed = 1", "sede = 1", "line 2: unknown key 'sede'; did you mean 'seed'"),
        ("seed = 1", 'seed = "x"', "line 2: seed: 'x' should be a whole number"),
        ("seed = 1", "seed = -1", "line 2: seed: -1 is not a whole number from 0"),
        ("seed = 1", "seed = 1\nseed = 2", "line 3: .*twice"),
        ("seed = 1", "format = 99\nnovelty = 1", "line 2: format 99 is from a newer vlab"),
        ('"10 µs"', '"1 s"', "line 3: dt: 1 s is outside"),
        ('amplitude = "20 µA"', "cables = []", "line 11: .*move it above the first"),
        ("seed = 1", "seed = " + "[" * 5000, "not valid TOML"),
        ("seed = 1", "#" * 1_000_001, "larger than the limit of 1 MB"),
        ("seed = 1", "\0", "not a plain text file"),
    ],
    ids=lambda each: each[:20],
)
def test_errors_name_file_line_and_remedy(tmp_path, old, new, says):
    with pytest.raises(VlabError, match=f"bench.toml.*{says}"):
        load(tmp_path, TEXT.replace(old, new))


def test_missing_files_and_names(tmp_path):
    with pytest.raises(VlabError, match="did you mean 'white-noise-squid'"):
        vlab.load("white-noise")
    with pytest.raises(VlabError, match=r"nothing\.toml: cannot read it"):
        vlab.load(tmp_path / "nothing.toml")


def test_a_scale_must_be_in_its_channels_unit(tmp_path):
    text = (
        shipped()["white-noise-squid"]
        .read_text(encoding="utf-8")
        .replace('scale_2 = "20 uA"', 'scale_2 = "2 mV"')
    )
    with pytest.raises(VlabError, match=r"line \d+: scope.scale_2: '2 mV' has the wrong unit"):
        load(tmp_path, text)


@pytest.mark.parametrize("name", shipped())
def test_saved_benches_come_back_whole(tmp_path, name):
    bench = vlab.load(name)
    bench.save(tmp_path / "copy.toml")
    copy = vlab.load(tmp_path / "copy.toml")
    assert (copy.patch, copy.title, simulation_of(copy).file_keys) == (
        bench.patch,
        bench.title,
        simulation_of(bench).file_keys,
    )
    for port, values in bench.run("10 ms").items():
        assert np.array_equal(values, copy.trials(1, "10 ms")[port][0] if port != "time" else values)


def test_saving_over_a_file_keeps_its_comments(tmp_path):
    bench = load(tmp_path, "# Mine\n" + TEXT.replace('run = "100 ms"', 'run = "100 ms"  # long enough'))
    bench.set("axon.leak", "1 mS/cm2")
    bench.save(tmp_path / "bench.toml")
    assert vlab.load(tmp_path / "bench.toml").patch == bench.patch
    assert all(words in (tmp_path / "bench.toml").read_text("utf-8") for words in ("# Mine", "# long enough"))


def test_a_failed_save_says_why(tmp_path):
    with pytest.raises(VlabError, match="cannot write it"):
        load(tmp_path, TEXT).save(tmp_path / "no" / "such" / "folder.toml")
