"""Reasons to doubt what a bench shows."""

from collections.abc import Iterator

from ..core.instrument import Instrument, declared, per_class
from ..core.parts import Input, Output
from .loops import implied_cables
from .patch import Patch

MOST_VOLTS = 0.3


class BenchWarning(UserWarning):
    """The bench runs on, but what it shows is not what a preparation would do."""


@per_class
def membrane_voltages(cls: type[Instrument]) -> list[str]:
    """The outputs that are a membrane's voltage. An electronic neuron's volts are no such thing."""
    takes_current = any(port.unit == "A" for port in declared(cls, Input).values())
    outputs = [
        name
        for name, port in declared(cls, Output).items()
        if name.startswith("voltage") and port.unit == "V"
    ]
    return outputs if takes_current and cls.group == "Preparations" else []


def beyond_life(name: str) -> str:
    return (
        f"{name}: its voltage has passed ±{1e3 * MOST_VOLTS:.0f} mV, where a "
        "real membrane breaks down and the "
        "equations mean nothing; weaken what drives it, or check the clamp's cables"
    )


def about_settings(patch: Patch) -> Iterator[str]:
    cabled = {target for _, target in (*patch.cables, *implied_cables(patch.instruments, patch.cables))}
    for name, settings in patch.instruments.items():
        inputs = [port for port in declared(settings.cls, Input) if f"{name}.{port}" in cabled]
        if text := settings.probe(patch.dt).caution(inputs):
            yield f"{name}: {text}"
