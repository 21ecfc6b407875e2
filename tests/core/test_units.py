import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vlab import VlabError
from vlab.core import symbols, units


@pytest.mark.parametrize(
    "text",
    ["0,02 ms", "0.02ms", "20 µs", "20 μs", "20 us", "2e-5 s", " +20\u00a0us ", ".02 msec", "0,020 ms"],
)
def test_spellings_give_the_same_float(text):
    assert units.to_si(text, "s") == 2e-5


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("6.3 degC", "degC", 279.45),
        ("6,3 °C", "degC", 279.45),
        ("6.3℃", "degC", 279.45),
        ("279.45 K", "degC", 279.45),
        ("0.3 mS/cm²", "mS/cm2", 3.0),
        ("0.3 mmho / cm^2", "mS/cm2", 3.0),
        ("35.4 Ω·cm", "ohm*m", 0.354),
        ("35.4 ohm cm", "ohm*m", 0.354),
        ("10 MOhm", "ohm", 1e7),
        ("−65 mV", "V", -0.065),
        ("8 %", "", 0.08),
        ("20 /s", "Hz", 20),
        ("0", "Hz", 0),
    ],
)
def test_laboratory_units(text, unit, value):
    assert units.to_si(text, unit) == value


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ("1,000 Hz", "ambiguous; write '1000 Hz' or '1 Hz'"),
        ("5 Hz please", "not a unit"),
        ("5 Hz 3", "not a unit"),
        ("1.000,5 Hz", "not a unit"),
        ("5 Hz**99999999", "not a unit"),
        ("5", "needs a unit"),
        ("5 mV", "wrong unit"),
        ("5 dB", "wrong unit"),
        ("nan Hz", "not a finite number"),
        ("1e999 Hz", "too large"),
        (float("inf"), "not a finite number"),
        (10**400, "not a finite number"),
        (True, "not a finite number"),
        (None, "not a finite number"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_refusals(given, says):
    with pytest.raises(VlabError, match=says):
        units.to_si(given, "Hz")


@given(
    st.floats(-1e9, 1e9).filter(lambda x: x == 0 or abs(x) > 1e-99),
    st.sampled_from(["ms", "uA", "mS/cm2", "%", ""]),
)
def test_written_values_read_back_exactly(value, unit):
    assert units.to_si(units.exact(value, unit), unit) == value


@given(st.floats(200, 400))
def test_temperatures_read_back_exactly(value):
    assert units.to_si(units.exact(value, "degC"), "degC") == value


@given(st.text("0123456789.,eE+- /*^()mskuVAHz%°CinfµΩ", max_size=12))
def test_any_text_is_read_or_refused_cleanly(text):
    try:
        value = units.parse(text).value
    except VlabError as error:
        assert ";" in str(error) or "too large" in str(error)
    else:
        assert abs(value) < float("inf")


def test_shown_values():
    assert [
        units.show(2e-5, "s"),
        units.show(279.45, "degC"),
        units.show(3, "mS/cm2"),
        units.show(0.9999999, "V"),
    ] == [
        "20 µs",
        "6.3 °C",
        "0.3 mS/cm²",
        "1 V",
    ]


@given(
    st.lists(st.sampled_from(["m", "V", "s2", "nan", "inf", "per", "e", "kM", "sq", "in", "K-1"]), max_size=4)
)
def test_any_words_are_a_unit_or_are_refused_plainly(words):
    for joint in "*/ ":
        try:
            assert math.isfinite(units.parse("2 " + joint.join(words)).value)
        except VlabError as error:
            assert "is not a unit" in str(error)


def test_a_broken_pint_is_not_taken_for_a_wrong_unit(monkeypatch):
    monkeypatch.setattr(units, "_registry", lambda: len(3))
    with pytest.raises(TypeError):
        units.parse("1 gigafarad*fV")


SYMBOLS = [prefix + symbol for prefix in symbols.PREFIXES for symbol in symbols.SYMBOLS]
POWERS = ["", "2", "^3", "-1", "^-4"]


def test_each_symbol_means_what_it_does_to_pint():
    for unit in SYMBOLS:
        assert symbols.measure(unit) == units._by_pint(unit), unit


@given(st.lists(st.tuples(*map(st.sampled_from, ("*/", SYMBOLS, POWERS))), min_size=1, max_size=4))
def test_symbols_combine_as_they_do_in_pint(factors):
    unit = "".join(map("".join, factors)).removeprefix("*")
    assert symbols.measure(unit) == units._by_pint(unit)
