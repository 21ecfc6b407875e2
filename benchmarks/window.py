"""How smoothly the window runs. Run it on a 1920×1080 screen:

    xvfb-run -s "-screen 0 1920x1080x24" python benchmarks/window.py

The bench is four channels of 40 kHz noise, sampled at 100 kHz, on the oscilloscope, with the correlator.
"""

import os
import statistics
import tempfile
import time


def noisy_bench():
    import vlab
    from vlab.instruments import Correlator, NoiseGenerator, Oscilloscope

    bench = vlab.Bench()
    bench.add("scope", Oscilloscope(time_per_div="2 ms"))
    bench.add("correlator", Correlator())
    for n in range(1, 5):
        bench.add(f"noise{n}", NoiseGenerator(rms="1 V", high_cut="40 kHz"))
        bench.connect(f"noise{n}.out", f"scope.ch{n}")
        bench.set({f"scope.scale_{n}": "2 V", f"scope.position_{n}": 5 - 2 * n})
    bench.connect("noise1.out", "correlator.a")
    bench.connect("noise2.out", "correlator.b")
    return bench


class Watch:
    """Counts the oscilloscope's pictures as Qt paints them."""

    def __init__(self, window):
        from PyQt6.QtCore import QEventLoop

        self.screen = window.displays.screens["scope"].screen_
        self.painted, self.wanted, self.loop = 0, None, QEventLoop()
        paint = self.screen.item.paint

        def counted(*arguments):
            paint(*arguments)
            self.painted += 1
            if self.wanted and self.wanted():
                self.loop.quit()

        self.screen.item.paint = counted

    def run(self, seconds, until=None):
        from PyQt6.QtCore import QTimer

        self.wanted, timer = until, QTimer()
        timer.timeout.connect(self.loop.quit)
        timer.start(int(seconds * 1000))
        self.loop.exec()

    def delay(self, change, shows):
        """Milliseconds from a change to the first painted picture that shows it."""
        self.run(0.1 + time.perf_counter() % 0.02)
        began = time.perf_counter()
        change()
        self.run(2, lambda: any(shows(trace) for trace in self.screen.traces))
        return (time.perf_counter() - began) * 1000


def frames(window):
    from vlab.gui.theme import THEMES

    for name in THEMES:
        window.use_theme(name)
        for per_div, mode, persistence in (
            ("2 ms", "auto", "off"),
            ("2 ms", "auto", "1 s"),
            ("100 ms", "roll", "off"),
        ):
            bench, watch = window.space.bench, Watch(window)
            bench.set({"scope.time_per_div": per_div, "scope.mode": mode, "scope.persistence": persistence})
            watch.run(1.2)
            began, simulated, watch.painted = time.perf_counter(), bench.time, 0
            used = time.thread_time()
            watch.run(4)
            each = (time.thread_time() - used) / max(watch.painted, 1) * 1000
            took = time.perf_counter() - began
            print(
                f"{name:10} {per_div:>6}/div {mode}, persistence {persistence:4}"
                f"{watch.painted / took:5.1f} frames/s, {(bench.time - simulated) / took:.3f} × real time,"
                f" {each:.1f} ms of the window's thread for each"
            )


def latencies(window):
    from vlab.compiler import native
    from vlab.engine.patch import Cable

    window.use_theme("dark")
    space, watch, compilations = window.space, Watch(window), native.compilations
    space.bench.set({"scope.time_per_div": "2 ms", "scope.mode": "auto", "noise3.mean": "-50 V"})
    old, new = Cable("noise4.out", "scope.ch4"), Cable("noise3.out", "scope.ch4")
    knob, cable = [], []
    for _ in range(30):
        knob.append(
            watch.delay(
                lambda: space.turn("noise2.mean", "50 V"), lambda trace: (trace.channels[1] > 25).any()
            )
        )
        space.turn("noise2.mean", "0 V")
        cable.append(watch.delay(lambda: space.plug(new, old), lambda trace: (trace.channels[3] < -25).any()))
        space.plug(old, new)
        space.turn("scope.scale_4", "2 V")
    for name, times in (("knob to trace", knob), ("re-patch to trace", cable)):
        print(f"{name}: median {statistics.median(times):.0f} ms, worst of {len(times)} {max(times):.0f} ms")
    print(f"compilations while turning and re-patching: {native.compilations - compilations}")


def processor(window):
    """Per cent of one core, from the process's own times, on the first lesson's bench."""
    from vlab.gui.state.opening import opened

    window.desk.take(opened("lesson-first-spike"))
    space, watch = window.space, Watch(window)
    while space.runner.activity:
        watch.run(0.2)
    for state, enter in (
        ("running", lambda: None),
        ("running, with the lesson begun", window.desk.playing.play),
        ("paused", space.toggle_running),
    ):
        enter()
        watch.run(2.5)
        began, used = time.perf_counter(), time.process_time()
        watch.run(5)
        print(
            f"lesson 1, {state}: {(time.process_time() - used) / (time.perf_counter() - began):.1%} of a core"
        )


def main():
    with tempfile.TemporaryDirectory() as home:
        os.environ["VLAB_HOME"] = home

        from vlab.gui import app
        from vlab.gui.state.opening import Opened
        from vlab.gui.state.workspace import Workspace

        _application, window = app.start(None)
        window.desk.take(Opened(Workspace(noisy_bench())))
        while window.space.runner.activity:
            Watch(window).run(0.2)
        print(f"window of {window.width()}×{window.height()}")
        frames(window)
        latencies(window)
        processor(window)
        window.shut_down()


if __name__ == "__main__":
    main()
