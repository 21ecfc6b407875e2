"""A bench in words."""

from ..core.instrument import Settings, controls
from ..core.meter import Meter
from ..engine.patch import Patch, owner
from ..measurements.wording import words_for_knob


def listed(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def knobs_in_words(patch: Patch, name: str) -> str:
    """Those on the front of the panel, and any other that is hidden or not as it comes."""
    settings = patch.settings(name)
    usual = Settings.of(settings.cls, {}).values
    return listed(
        [
            f"{words_for_knob(key)} {patch.shown(f'{name}.{key}')}"
            for key, knob in controls(settings.cls).items()
            if knob.main or key in settings.hidden or settings.values[key] != usual[key]
        ]
    )


def in_words(patch: Patch) -> list[str]:
    """A sentence or two for each instrument. An oscilloscope's settings are on its pictures' axes."""
    found = []
    for name, settings in patch.instruments.items():
        if settings.cls.display in ("scope", "audio"):
            continue
        knobs = knobs_in_words(patch, name)
        inputs: dict[str, list[str]] = {}
        for source, target in patch.cables:
            if owner(target) == name:
                inputs.setdefault(target.partition(".")[2], []).append(source)
        verb = "watches" if issubclass(settings.cls, Meter) else "gets"
        gets = listed(
            [f"{listed(sources)} at its {words_for_knob(jack)} input" for jack, sources in inputs.items()]
        )
        found.append(
            f"{settings.cls.title} “{name}”{f': {knobs}' if knobs else ''}."
            + f" It {verb} {gets}." * bool(gets)
        )
    return found
