"""The packaging and the manual."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from vlab.files.document import shipped
from vlab.measurements import definition
from vlab.playback.player import Player
from vlab.playback.protocol import Protocol

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_examples_run(page, tmp_path, monkeypatch):
    text = page.read_text(encoding="utf-8")
    assert text.startswith("# ")
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists(), target
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("vlab.core.registry._registered", {})
    monkeypatch.setattr(definition, "_known", dict(definition.known()))
    for name, body in re.findall(r"```toml\n# (\S+\.toml)\n(.*?)```", text, re.DOTALL):
        Path(name).write_text(body, encoding="utf-8")
    for path in Path().glob("*.toml"):
        assert Player(Protocol.open(path)).play().passed
    names = {"__name__": "example"}
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(compile(code, page.name, "exec"), names)


def test_the_generated_pages_are_up_to_date():
    assert runpy.run_path(str(ROOT / "docs" / "generate.py"))["instruments"]() == (
        ROOT / "docs" / "reference.md"
    ).read_text("utf-8")
    validation = (ROOT / "docs" / "validation.md").read_text("utf-8")
    for name in shipped():
        claims = [each.expect.claim for action in Protocol.open(name).actions for each in action.expectations]
        assert all(claim in validation for claim in claims), name


def test_the_manuals_instrument_installs_as_a_package_of_its_own(tmp_path):
    text = (ROOT / "docs" / "instruments.md").read_text("utf-8")
    (source := tmp_path / "source").mkdir()
    (source / "my_instruments.py").write_text(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], "utf-8")
    entry = re.search(r"```toml\n(.*?)```", text, re.DOTALL)[1]
    (source / "pyproject.toml").write_text(f'[project]\nname = "mine"\nversion = "1"\n{entry}')
    install = ["pip", "install", "--no-index", "--no-build-isolation", "--target", tmp_path / "site", source]
    subprocess.run([sys.executable, "-m", *install], check=True, capture_output=True)
    (tmp_path / "b.toml").write_text(
        'cables = ["stim.out -> cell.current"]\n[instruments]\ncell.kind = "leaky_integrator"\n'
        'stim = { kind = "function_generator", waveform = "dc", amplitude = "3 nA" }\n'
        '[[steps]]\nmeasure = "firing_rate"\n'
        '[[steps.expect]]\nvalue = "frequency"\nequals = "144.27 Hz"\nwithin = "0.5 %"\nsource = "ln 2"\n',
        "utf-8",
    )
    run = [sys.executable, "-m", "vlab", "run", "b.toml", "--out", "results"]
    done = subprocess.run(
        run, cwd=tmp_path, env=os.environ | {"PYTHONPATH": "site"}, capture_output=True, text=True
    )
    assert "1 of 1 expectations met" in done.stdout, done.stderr
