"""Checks that vlab installs from wheels alone on each platform and Python that it supports. Needs uv."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PROJECT = Path(__file__).parents[1] / "pyproject.toml"
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
# Whether a plain `pip install .` must get wheels there too. On an older Linux it needs --prefer-binary.
PLATFORMS = {
    "x86_64-pc-windows-msvc": True,
    "aarch64-apple-darwin": True,
    "x86_64-apple-darwin": True,
    "x86_64-manylinux_2_34": True,
    "x86_64-manylinux_2_28": False,
    "aarch64-manylinux_2_39": True,
    "aarch64-manylinux_2_28": False,
}
PURE = "docopt"  # bioread asks for it; it has no wheel, but is one file of Python and needs no compiler
UNSUPPORTED = {("x86_64-apple-darwin", "3.14")}


def resolved(platform, python, *options):
    command = [
        sys.executable,
        "-m",
        "uv",
        "pip",
        "compile",
        "--quiet",
        "--no-header",
        "--no-annotate",
        PROJECT,
    ]
    command += ["--python-platform", platform, "--python-version", python, *options]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "13.0"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise LookupError(done.stderr)
    return set(done.stdout.split())


def problem(platform, python):
    try:
        wheels = resolved(platform, python, "--only-binary", ":all:", "--no-binary", PURE)
        sources = resolved(platform, python) - wheels if PLATFORMS[platform] else set()
    except LookupError as error:
        return str(error)
    return f"pip would build {', '.join(sorted(sources))} from source" if sources else ""


if __name__ == "__main__":
    cases = [(each, python) for each in PLATFORMS for python in PYTHONS if (each, python) not in UNSUPPORTED]
    with ThreadPoolExecutor(4) as pool:
        problems = list(pool.map(lambda case: problem(*case), cases))
    for (platform, python), found in zip(cases, problems, strict=True):
        print(f"{platform}, Python {python}: {found or 'wheels'}")
    sys.exit(any(problems))
