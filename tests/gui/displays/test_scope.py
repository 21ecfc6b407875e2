import csv
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QColor, QImage
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication
from rigs import python, rig

from vlab.engine.bench import simulation_of
from vlab.gui import pixel_sheet
from vlab.gui.displays import exports
from vlab.gui.displays.traces import Trace
from vlab.gui.theme import theme
from vlab.instruments import FunctionGenerator, Oscilloscope, PulseGenerator


def sine(**scope):
    knobs = {"scale_1": "0.5 V", "mode": "normal"} | scope
    return rig(
        "wave.out -> scope.ch1",
        wave=FunctionGenerator(amplitude="1 V", frequency="100 Hz"),
        scope=Oscilloscope(**knobs),
    )


def lit(sheet):
    """The rows and columns of a sheet's bright pixels, in divisions."""
    rows, columns = np.nonzero(sheet.pixels >> 24 > 100)
    return (columns + 0.5) / sheet.width * 10, 4 - (rows + 0.5) / sheet.height * 8


def test_the_picture_agrees_with_the_graticule_and_the_cursors_read_the_data(open_window):
    hands = open_window(sine(), paused=True)
    hands.step(0.05)
    screen = hands.scope.screen_
    picture, ratio = screen.viewport().grab().toImage(), screen.devicePixelRatioF()
    for x in (1.0, 2.25, 3.1, 4.75, 8.0):
        y = 2 * np.sin(2 * np.pi * (x - 1) / 5)
        centre = hands.on_screen(x, y) * ratio
        reach = range(-round(2 * ratio), round(2 * ratio) + 1)
        near = {picture.pixelColor(centre.x() + dx, centre.y() + dy).red() for dx in reach for dy in reach}
        assert max(near) > 0.7 * QColor(theme().trace(0)).red()
    hands.pick(hands.scope.cursor_menu, "On channel 1")
    hands.frames(3)
    hands.drag_on_screen((3, -3), (2.25, -3))
    hands.drag_on_screen((8.5, 2.5), (8.5, 2))
    readings = screen.cursors.readings(screen.traces, screen.framing)
    assert readings["t1"] == pytest.approx(2.5e-3, abs=5e-5)
    assert readings["at_t1"] == pytest.approx(np.sin(200 * np.pi * readings["t1"]), abs=1e-4)
    assert readings["y2"] == pytest.approx(1, abs=0.02)
    assert "Δt 7." in hands.scope.readings.text()


@pytest.mark.parametrize("factor", ["1.5", "2"])
def test_on_high_density_screens(factor):
    test = f"{__file__}::test_the_picture_agrees_with_the_graticule_and_the_cursors_read_the_data"
    done = python("-m", "pytest", "-q", "-p", "no:cacheprovider", test, QT_SCALE_FACTOR=factor)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("per_div", ["10 ms", "100 ms", "2 s"])
def test_a_one_sample_spike_has_its_full_height_at_every_zoom_while_it_scrolls(open_window, per_div):
    scope = Oscilloscope(mode="roll", time_per_div=per_div, scale_1="0.5 V")
    bench = rig(
        "stim.out -> scope.ch1",
        stim=PulseGenerator(amplitude="1 V", duration="10 us", mode="once"),
        scope=scope,
    )
    hands = open_window(bench, paused=True)
    for _ in range(4):
        hands.step(0.02003)
        assert lit(hands.scope.screen_.item.beam)[1].max() == pytest.approx(2, abs=0.03)


def test_bins_are_tied_to_the_sample_count():
    samples = np.random.default_rng(1).normal(size=5000).astype(np.float32)
    outlines = [Trace(skip, -skip, 0, 1.0, {0: samples[skip:]}, {0: 0.0}).outline(0, 50) for skip in (0, 17)]
    assert np.array_equal(np.array(outlines[0])[:, 2:], np.array(outlines[1])[:, 2:])


@pytest.mark.parametrize("rising", [True, False])
def test_wild_values_stay_within_the_sheet(rising):
    sheet = pixel_sheet.PixelSheet(50, 40)
    sheet.draw(np.array([-1e30, 10, 10, 30, 1e30]), np.array([1e30, -1e30, 20, 20, 20]), "#ffffff", 3, rising)
    assert sheet.pixels[20, 20] == 0xFFFFFFFF
    assert not sheet.pixels[30:, 20:].any()


def test_dragging_the_trigger_level_and_a_channel(open_window):
    hands = open_window(sine())
    hands.drag_on_screen((9.9, 0), (9.9, 1))
    assert hands.bench.get("scope.level") == pytest.approx(0.5, abs=0.02)
    hands.until(
        lambda: hands.scope.screen_.trace and abs(hands.scope.screen_.trace.value_at(0, 0) - 0.5) < 0.02
    )
    hands.drag_on_screen((0.1, 0), (0.1, -1.5))
    assert hands.bench.get("scope.position_1") == pytest.approx(-1.5, abs=0.05)


def test_detents_autoset_ac_coupling_and_read_outs(open_window):
    bench = sine(scale_1="10 V", time_per_div="1 s")
    bench.set("wave.offset", "3 V")
    hands = open_window(bench, paused=True)
    hands.step(1.0)
    hands.click("scope.scale_1 down")
    assert hands.bench.get("scope.scale_1") == 5
    hands.click("Autoset")
    hands.step(0.2)
    assert lit(hands.scope.screen_.item.beam)[1].max() == pytest.approx(2, abs=0.05)
    assert [each.text() for each in hands.scope.strips[0].figures] == ["peak 4 V", "rms 707 mV, 100 Hz"]
    hands.click("scope.coupling_1")
    hands.frames(18)
    assert hands.scope.strips[0].figures[0].text() == "peak 1 V"


def test_persistence_references_and_xy(open_window):
    hands = open_window(sine(), paused=True)
    item = hands.scope.screen_.item
    hands.pick(hands.scope.view_menu, "Long persistence")
    hands.step(0.05)
    hands.pick(hands.scope.view_menu, "Keep this sweep")
    hands.type("wave.amplitude value", "0.2")
    hands.step(0.1)
    assert lit(item.glow)[1].max() == lit(item.beam)[1].max() == pytest.approx(2, abs=0.05)
    item.fade(10)
    hands.pick(hands.scope.view_menu, "Clear references")
    hands.frames(2)
    assert lit(item.beam)[1].max() == pytest.approx(0.4, abs=0.05)

    hands.bench.connect("wave.out", "scope.ch2")
    hands.bench.set("scope.scale_2", "0.1 V")
    hands.pick(hands.scope.view_menu, "X-Y")
    hands.step(0.1)
    x, y = lit(item.beam)
    assert y == pytest.approx(5 * (x - 5), abs=0.15)
    assert y.max() == pytest.approx(2, abs=0.05)


def test_pause_and_zoom_back_through_history(open_window):
    hands = open_window(sine(), paused=True)
    hands.step(0.3)
    hands.type("wave.amplitude value", "0.2")
    hands.step(0.3)
    screen = hands.scope.screen_
    assert screen.trace.readouts(0)["peak"] == pytest.approx(0.2, rel=0.01)
    hands.wheel(screen.viewport(), -3, at=hands.on_screen(1, 0))
    assert hands.bench.get("scope.time_per_div") == 0.02
    for _ in range(3):
        hands.drag_on_screen((1, 3), (9, 3))
    hands.frames(2)
    assert screen.shift == pytest.approx(-0.48, abs=0.01)
    assert screen.trace.readouts(0)["peak"] == pytest.approx(1, rel=0.01)
    hands.window.rack.setFocus()
    hands.keys("Space")
    hands.until(lambda: screen.shift == 0)


def test_exports_are_exact_ten_hours_in(open_window, tmp_path):
    bench = sine()
    bench.run("1 ms")
    simulation_of(bench)._live.sample += 3_600_000_000
    hands = open_window(bench, paused=True)
    hands.step(0.05)
    menu = hands.find("Export").menu()
    for kind in ("CSV", "PNG", "SVG"):
        hands.answering(tmp_path / "screen")
        hands.pick(menu, f"Save as {kind}")
    header, *rows = csv.reader((tmp_path / "screen.csv").read_text().splitlines())
    time, _, value = np.array(rows, float).T
    assert header == ["time (s)", "from trigger (s)", "wave.out (V)"]
    assert np.diff(time) == pytest.approx(1e-5, abs=2e-11)
    assert value == pytest.approx(np.sin(200 * np.pi * (time - 36_000 + 5e-6)), abs=1e-6)
    assert QImage(str(tmp_path / "screen.png")).width() == 1800
    assert len(ET.parse(tmp_path / "screen.svg").findall(".//{*}path")) > 10
    hands.pick(menu, "Copy as CSV")
    assert QApplication.clipboard().text().startswith("time (s)")
    hands.pick(menu, "Copy as PNG")
    assert QApplication.clipboard().image().width() == 1800
    QApplication.clipboard().clear()


def test_the_correlogram_builds_up_and_exports(open_window):
    hands = open_window("white-noise-squid", paused=True)
    hands.step(1.0)
    view = hands.window.displays.screens["correlator"]
    assert view.note.text() == "1.0 s averaged"
    header, *rows = csv.reader(exports.encoded(view, ".csv").decode().splitlines())
    assert header == ["Lag (s)", "Correlation measured (A*V)"]
    assert np.array_equal(np.array(rows, float).T, hands.bench["correlator"].correlogram())
    assert b"<svg" in exports.encoded(view, ".svg")


def test_a_click_on_the_phase_plane_launches_a_trajectory(open_window):
    hands = open_window("lecar-phase-plane", paused=True)
    hands.step(0.0005)
    canvas = hands.window.displays.screens["plane"].canvas
    place = canvas.mapFromScene(canvas.getViewBox().mapViewToScene(QPointF(-60, 0.0006)))
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)
    hands.step(0.01)
    x, y = hands.bench["plane"].trajectories()
    assert (x[np.isfinite(x)][0], y[np.isfinite(x)][0]) == pytest.approx((-0.06, 0.0006), rel=0.03)
    assert np.nanmax(x) > 0.04
