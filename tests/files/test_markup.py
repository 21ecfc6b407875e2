import base64
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rigs import protocol_text

from vlab import VlabError
from vlab.files.document import Document
from vlab.files.markup import html_of, plain
from vlab.playback.protocol import Protocol


def test_emphasis_and_equations():
    assert "<strong>a</strong> <em>b</em>" in html_of("**a** *b*")
    assert "<i>g</i><sub>Na</sub>" in html_of("$g_{Na}$")
    assert plain(r"$\tau = \frac{a + b}{c} \times 10^{-3}$") == "τ = [(a + b) / c] × 10−3"
    assert plain(r"$\frac{RT}{F}\ln\frac{a}{b}$") == "(RT / F) ln (a / b)"


@pytest.mark.parametrize(
    "text",
    [
        "I*R*C and x**2 + y**2",
        "i_na and i_k cost $5 and $6",
        "<b>bold</b> & <script>x</script>",
        "[a](file:///etc/passwd) ![b](x.png)",
        r"C:\data\_new",
    ],
)
def test_plain_text_stays_as_it_was(text):
    assert plain(text) == text


@given(st.lists(st.sampled_from([*'$*_{}^\\<>&`|-\n"', "\\frac", "\\text{", "a", " ", "<img src=x>", "```"])))
def test_no_text_brings_a_tag_of_its_own(pieces):
    tags = set(re.findall(r"</?([a-z]+)", html_of("".join(pieces))))
    assert tags <= {
        "p",
        "em",
        "strong",
        "i",
        "sub",
        "sup",
        "code",
        "pre",
        "ul",
        "li",
        "br",
        "table",
        "thead",
        "tr",
        "th",
    }


def test_a_diagram_keeps_its_shapes_and_nothing_else():
    html = html_of(
        '```svg\n<svg viewBox="0 0 9 9" onload="x()"><path d="M0 0" '
        'fill="url(//a)" style="stroke:red"/></svg>\n```'
    )
    svg = base64.b64decode(re.search('base64,(.*?)"', html)[1]).decode()
    assert '<path d="M0 0" stroke="red" />' in svg
    assert "onload" not in svg


@pytest.mark.parametrize(
    ("step", "complaint"),
    [
        ('say = """\n```svg\n<svg viewBox="0 0 1 1"><image href="a"/></svg>\n```"""', "cannot hold <image>"),
        ('say = """\n```svg\n<svg\n```"""', "not well-formed"),
        ('say = "a"\npoint = "axon.lek"', "did you mean 'leak'"),
        ('say = "a"\npoint = "cursor"', "Cursors"),
        ('say = "a"\nshow = "axon"', "unknown display"),
    ],
)
def test_a_faulty_step_is_refused_with_its_line(step, complaint):
    with pytest.raises(VlabError, match=rf"line 1\d.*{complaint}"):
        Protocol(Document(protocol_text(step), "a.toml"))
