import io

import numpy as np
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from PIL import Image
from rigs import protocol_text

import vlab
from vlab.core.views import Axis, Plot, Series
from vlab.reports.arrows import arrows
from vlab.reports.drawing import drawn
from vlab.reports.figures import figures
from vlab.reports.settings import in_words


def test_panels_share_their_scale_and_svg_is_saved_beside_png(tmp_path):
    step = (
        'measure = "trace"\nvary = { "stim.amplitude" = ["1 uA", "20 uA"] }\napart = true\nplot = ["curves"]'
    )
    (tmp_path / "a.toml").write_text(protocol_text(step))
    outcome = vlab.play(tmp_path / "a.toml", out=tmp_path / "out")
    quiet, loud = figures(outcome.measurements[0])[0].panels
    assert quiet.y.limits == loud.y.limits
    assert quiet.y.limits[1] > 0.039
    assert sorted(each.suffix for each in (tmp_path / "out").glob("01-trace-curves.*")) == [
        ".csv",
        ".png",
        ".svg",
    ]


def test_letters_that_matplotlib_lacks_come_from_another_font(tmp_path):
    pen, font = TTGlyphPen(None), FontBuilder(1000, isTTF=True)
    pen.moveTo((0, 0)), pen.lineTo((0, 900)), pen.lineTo((900, 900)), pen.lineTo((900, 0)), pen.closePath()
    font.setupGlyphOrder([".notdef", "block"])
    font.setupCharacterMap({0x2A6D6: "block"})  # a Chinese letter that hardly any font has
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "block": pen.glyph()})
    font.setupHorizontalMetrics(dict.fromkeys((".notdef", "block"), (1000, 0)))
    font.setupHorizontalHeader(ascent=900, descent=0)
    font.setupNameTable({"familyName": "A block", "styleName": "Regular"})
    font.setupOS2(), font.setupPost(), font.save(tmp_path / "block.ttf")
    font_manager.fontManager.addfont(tmp_path / "block.ttf")

    def ink(letter):
        plot = Plot(Axis(chr(letter) * 20), Axis(""), [Series(np.arange(2.0), np.arange(2.0))])
        return (np.array(Image.open(io.BytesIO(drawn([plot])["png"])).convert("L"))[-30:] < 60).sum()

    assert ink(0x2A6D6) > 2 * ink(0x10FFF0)


def test_each_path_gets_arrows_and_a_speck_gets_none():
    x = np.concatenate([np.linspace(0, 0.3, 50), [np.nan], np.linspace(1, 0.7, 50), [np.nan], [0.5, 0.501]])
    assert [bool(x[n + 1] > x[n]) for n in arrows(x, np.full(len(x), 0.5), (0, 1, 0, 1))] == [True, False]


def test_the_settings_that_matter_are_told_in_words():
    bench = vlab.load("lesson-first-spike")
    bench.set("axon.ttx", "3 nM")
    axon = in_words(bench.patch)[1]
    assert axon.endswith("and TTX 3 nM. It gets stim.out at its current input.")
    assert "pronase" not in axon
