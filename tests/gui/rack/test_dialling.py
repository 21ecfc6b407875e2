import pytest

from vlab.core.instrument import declared
from vlab.core.knobs import Knob, Level
from vlab.core.registry import kinds
from vlab.gui.rack.dialling import Dialling, detent

KNOBS = {
    f"{kind}.{name}": knob for kind, cls in kinds().items() for name, knob in declared(cls, Knob).items()
}


def test_detents():
    assert [detent(0.002, clicks) for clicks in (-3, -1, 0, 1, 2)] == [2e-4, 1e-3, 2e-3, 5e-3, 1e-2]
    assert (detent(3, 1), detent(3, -1)) == (5, 2)


@pytest.mark.parametrize("fine", [False, True])
def test_every_click_of_every_knob_moves_it_the_right_way_within_its_range(fine):
    for path, knob in KNOBS.items():
        unit = (isinstance(knob, Level) and knob.signal_of(knob.default)) or "V"
        low, high = knob.limits(unit)
        for direction in (1, -1):
            value = min(max(knob.read(knob.default, unit), low), high)
            dialling = Dialling(knob, unit, abs(value) or 0.1)
            for _ in range(150):
                turned = dialling.turned(value, direction, fine)
                if turned == value:
                    assert value in (low, high, knob.off), path
                    break
                assert (turned - value) * direction > 0, path
                assert knob.read(knob.write(turned, unit), unit) == turned
                assert 0 <= dialling.fraction(turned) <= 1
                value = turned


def test_a_signed_level_passes_through_zero():
    dialling, values = Dialling(KNOBS["pulse_generator.amplitude"], "A", 2e-5), [2e-5]
    for _ in range(150):
        values.append(dialling.turned(values[-1], -1))
    assert 0 in values
    assert values[-1] < -1e-5
