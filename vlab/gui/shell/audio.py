"""Playing the audio monitors. QtMultimedia is loaded only when sound is first asked for."""

import math
import time
from contextlib import suppress
from typing import Any

import numpy as np

from ...core.errors import VlabError
from ...core.parts import Output
from ...engine import editing
from ...engine.commands import Add, Connect
from ...engine.patch import owner
from ...system import libraries
from ..state.workspace import Workspace

_SLACK, _LATEST = 0.04, 0.1  # seconds of sound that are queued at first, and at most


def _default_sink() -> tuple[Any, Any]:
    """The device, and a sink for it."""
    try:
        from PyQt6.QtMultimedia import QAudioFormat, QAudioSink, QMediaDevices
    except ImportError as error:
        absent = libraries.missing(libraries.SOUND)
        why = libraries.remedy(absent) if absent else str(error)
        raise VlabError(f"Sound is off: its libraries cannot be loaded; {why}") from None
    device = QMediaDevices.defaultAudioOutput()
    if device.isNull():
        absent = libraries.missing(libraries.SOUND)
        raise VlabError(
            "Sound is off: there is no sound device" + (f"; {libraries.remedy(absent)}" if absent else "")
        )
    form = QAudioFormat()
    form.setSampleRate(device.preferredFormat().sampleRate() or 48_000)
    form.setChannelCount(1)
    form.setSampleFormat(QAudioFormat.SampleFormat.Int16)
    return device, QAudioSink(device, form)


def _default_device() -> Any:
    from PyQt6.QtMultimedia import QMediaDevices

    return QMediaDevices.defaultAudioOutput()


class Speaker:
    """Follows the computer's default device. Raises VlabError where there is at first nothing to play on."""

    def __init__(self) -> None:
        self._pipe: Any = None
        self._checked, self._draining = time.monotonic(), False
        self._open()

    def _open(self) -> None:
        self._device, self._sink = _default_sink()
        self.rate: int = self._sink.format().sampleRate()
        self._sink.setBufferSize(2 * self.rate // 6)
        self._pipe = self._sink.start()
        if self._pipe is None:
            raise VlabError(f"Sound is off: {self._device.description()} cannot be opened")

    def _follow(self) -> None:
        if self._pipe is not None and self._sink.state().name == "StoppedState":
            self._pipe = None  # Qt has freed it
        if time.monotonic() - self._checked > 0.5:
            self._checked = time.monotonic()
            if self._pipe is None or _default_device() != self._device:
                self.close()
                with suppress(VlabError):
                    self._open()

    def play(self, samples: bytes) -> None:
        self._follow()
        if self._pipe is None:
            return
        queued = (self._sink.bufferSize() - self._sink.bytesFree()) / 2 / self.rate
        # After a stall, one skip brings it back on time. Trimming every frame would click, and stay late.
        self._draining = queued > (_SLACK if self._draining else _LATEST)
        if self._draining:
            return
        samples = samples[-2 * int(_SLACK * 1.5 * self.rate) :]
        if queued < 0.001:  # it ran dry: a little silence gives the next frames slack
            samples = bytes(2 * int(_SLACK * self.rate)) + samples
        try:
            self._pipe.write(samples)
        except RuntimeError:
            self._pipe = None

    def close(self) -> None:
        self._pipe = None
        self._sink.stop()


def feed(speaker: Speaker, space: Workspace) -> None:
    """Play what the bench's monitors have heard since the last frame."""
    clock = space.clock
    speed = max(clock.factor, 1e-6) if clock.behind or math.isinf(clock.speed) else clock.speed
    with space.simulation.lock:
        monitors: list[Any] = [each for each in space.bench.instruments.values() if each.display == "audio"]
        sounds = [monitor.sound(speaker.rate, speed) for monitor in monitors]
    if count := min(map(len, sounds), default=0):
        mixed = np.clip(np.sum([sound[:count] for sound in sounds], axis=0), -1, 1)
        speaker.play((mixed * 32767).astype(np.int16).tobytes())


def ensure_monitor(space: Workspace) -> None:
    """If there is no audio monitor, add one that listens to the first preparation."""
    if space.meters("audio"):
        return
    name, outputs = editing.free_name(space.patch, "audio_monitor"), space.patch.paths(Output)
    spikes = [port for port in outputs if port.endswith(".spikes")][:1]
    voltages = [f"{owner(port)}.voltage" for port in spikes if f"{owner(port)}.voltage" in outputs]
    cables = [Connect(port, f"{name}.spikes") for port in spikes] + [
        Connect(port, f"{name}.input") for port in voltages
    ]
    space.do(f"add {name}", Add(name, "audio_monitor"), *cables)
