"""Tables, labels and choices on a small screen, and read-outs that mean nothing."""

import math

import pytest

from vlab.course.table import Column, Table

QUANTA = Table(
    (
        *(Column("Calcium", "mM"), Column("Stimuli"), Column("Failures")),
        *(Column("Miniature", "mV"), Column("Variance", "mV2"), Column("Mean", "mV")),
    ),
    ((0.4, 12759, 1832, 4.9456e-4, 1.0169e-7, 2.0735e-4),) * 4,
    y=5,
)


def test_six_columns_show_and_a_long_label_keeps_its_unit(open_window):
    hands = open_window("lesson-quanta", paused=True)
    hands.keys("Ctrl+T")
    view = hands.window.displays.table
    view.change(lambda table: QUANTA)
    hands.frames(5)
    assert view.grid.isVisible()
    assert view.grid.horizontalScrollBar().maximum() == 0
    assert hands.window.width() == 1366
    view.view.canvas.setFixedHeight(130)
    view.change(lambda table: Table((Column("x"), Column("nerve.voltage latency", "ms")), ((1, 2e-3),)))
    hands.frames(5)
    label = view.view.canvas.getPlotItem().getAxis("left").label
    assert label.toPlainText().strip().endswith("latency (ms)")
    assert label.sceneBoundingRect().top() >= -4  # its own margin


def test_a_long_choice_is_wrapped_to_its_button(open_window):
    hands = open_window("lesson-quanta", paused=True)
    prompt = hands.window.guide.prompt
    prompt.setFixedWidth(200)
    prompt.show()
    prompt.offer((text := "Each quantum lessens the driving force", print))
    hands.frames(3)
    (button,) = prompt.buttons
    assert button.text().split() == text.split()
    assert button.sizeHint().width() <= button.width()


@pytest.mark.parametrize(("source", "mode"), [("ch1", "normal"), ("trigger", "roll")])
def test_a_latency_needs_a_stimulus_to_count_from(open_window, source, mode):
    hands = open_window("lesson-frog-nerve")
    screen, turn = hands.scope.screen_, hands.window.space.turn
    turn("stim.amplitude", "2 V")
    hands.until(lambda: screen.trace and screen.trace.readouts(0)["latency"] > 5e-4)
    for knob, value in (("level", "1 mV"), ("time_per_div", "20 ms"), ("source", source), ("mode", mode)):
        turn(f"scope.{knob}", value)
    hands.until(
        lambda: screen.trace and screen.trace.size > 19_000 and screen.trace.readouts(0)["peak"] > 5e-3
    )
    assert math.isnan(screen.trace.readouts(0)["latency"])
