"""What the window remembers from one start to the next."""

from pathlib import Path

from PyQt6.QtCore import QSettings

from ...files.folders import config_folder


def settings() -> QSettings:
    return QSettings(str(config_folder() / "window.ini"), QSettings.Format.IniFormat)


def recent() -> list[str]:
    return [str(each) for each in settings().value("recent", [], list)]


def remember(path: Path | None) -> None:
    if path:
        settings().setValue("recent", list(dict.fromkeys([str(path), *recent()]))[:10])


def unclosed_recordings() -> list[str]:
    return [str(each) for each in settings().value("recording", [], list)]


def mark_unclosed(path: Path, unclosed: bool) -> None:
    """Keep a list of open recordings on the disk, for the next start to find if this one never ends."""
    saved, name = settings(), str(path.resolve())
    saved.setValue("recording", [each for each in unclosed_recordings() if each != name] + [name] * unclosed)
    saved.sync()


def is_allowed(bench: Path, file: Path) -> bool:
    """Whether the user has let a bench file read this one."""
    return f"{bench}\n{file}" in settings().value("allowed", [], list)


def allow(bench: Path, file: Path) -> None:
    allowed = [f"{bench}\n{file}", *settings().value("allowed", [], list)]
    settings().setValue("allowed", list(dict.fromkeys(allowed))[:200])
