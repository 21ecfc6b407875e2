import json

from rigs import command, python


def test_list():
    entries = json.loads(command("list", "--json").stdout)
    assert {"threshold-fluctuation", "white-noise-squid"} <= {entry["name"] for entry in entries}
    assert all(entry["title"] in command("list").stdout for entry in entries[:1])


def test_help_and_list_load_nothing_heavy():
    for name in ("--help", "list"):
        imported = python("-X", "importtime", "-m", "vlab", name).stderr.split()
        assert "typer" in imported
        assert not any(name in imported for name in ("numpy", "PyQt6", "pint", "numba"))


def test_instruments_are_described_even_on_a_plain_console():
    assert "gNa m" in command("instruments", "squid_axon", PYTHONIOENCODING="ascii").stdout


def test_bad_input_gives_one_line_and_status_2():
    done = command("open", "white-noise")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "did you mean 'white-noise-squid'" in done.stderr


def test_doctor():
    done = command("doctor")
    assert done.returncode == 0
    assert "ok    engine: a squid spike peaks at 39.3" in done.stdout


def test_a_file_or_a_name_alone_is_opened_and_a_misspelt_command_is_not():
    assert "missing.vlab: cannot read it" in command("missing.vlab").stderr
    assert "No such command" in command("lst").stderr
