"""Playing the audio monitors. QtMultimedia is loaded only when sound is first asked for."""

import math
from typing import Any

import numpy as np

from ...core.errors import VlabError
from ...core.parts import Output
from ...engine import editing
from ...engine.commands import Add, Connect
from ...engine.patch import owner
from ..state.workspace import Workspace


class Speaker:
    """Raises VlabError where there is nothing to play on."""

    def __init__(self) -> None:
        try:
            from PyQt6.QtMultimedia import QAudioFormat, QAudioSink, QMediaDevices
        except ImportError as error:
            raise VlabError(f"Sound is off: Qt's sound library cannot be loaded ({error})") from None
        device = QMediaDevices.defaultAudioOutput()
        if device.isNull():
            raise VlabError("Sound is off: this computer has no sound device")
        self.rate = device.preferredFormat().sampleRate() or 48_000
        form = QAudioFormat()
        form.setSampleRate(self.rate)
        form.setChannelCount(1)
        form.setSampleFormat(QAudioFormat.SampleFormat.Int16)
        self._sink = QAudioSink(device, form)
        self._sink.setBufferSize(2 * self.rate // 6)
        self._pipe: Any = self._sink.start()
        if self._pipe is None:
            raise VlabError(f"Sound is off: {device.description()} cannot be opened")

    def play(self, samples: bytes) -> None:
        free = self._sink.bytesFree() // 2 * 2
        if free >= self._sink.bufferSize() - 2:  # it ran dry: a little silence gives the next frames slack
            samples = bytes(2 * (self.rate // 25)) + samples
        self._pipe.write(samples[:free])

    def close(self) -> None:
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
