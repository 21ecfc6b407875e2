"""Diagrams in a lesson: SVG, cut down to shapes and text."""

import re
from xml.etree import ElementTree

from ..core.errors import VlabError

_SHAPES = {
    "svg",
    "g",
    "title",
    "path",
    "line",
    "polyline",
    "polygon",
    "rect",
    "circle",
    "ellipse",
    "text",
    "tspan",
}
_ATTRIBUTE = re.compile(
    r"viewBox|d|points|[cdr]?[xy][12]?|r|width|height|transform|opacity|text-anchor|(fill|stroke|font)(-[a-z]+)?"
)
MAX_CHARACTERS = 50_000


def safe_svg(source: str, ink: str) -> str:
    """The drawing with nothing that could run or fetch, and `ink` for currentColor."""
    if len(source) > MAX_CHARACTERS or "<!DOCTYPE" in source:
        raise VlabError(f"a diagram has no DOCTYPE and at most {MAX_CHARACTERS:,} characters; simplify it")
    try:
        root = ElementTree.fromstring(source.strip().replace("currentColor", ink))
    except ElementTree.ParseError as error:
        raise VlabError(f"the diagram is not well-formed SVG ({error}); mend it") from None
    if len(elements := list(root.iter())) > 500:
        raise VlabError("a diagram has at most 500 shapes; simplify it")
    for element in elements:
        element.tag = element.tag.rpartition("}")[2]
        if element.tag not in _SHAPES:
            raise VlabError(f"a diagram cannot hold <{element.tag}>; use {', '.join(sorted(_SHAPES))}")
        styled = dict(re.findall(r"([\w-]+)\s*:\s*([^;]*)", element.get("style", "")))
        element.attrib = {
            name: value
            for name, value in (element.attrib | styled).items()
            if _ATTRIBUTE.fullmatch(name) and not re.search(r"(?i)url|\\", value)
        }
    if root.tag != "svg" or "viewBox" not in root.attrib:
        raise VlabError('a diagram begins like <svg viewBox="0 0 240 100">; add that')
    root.attrib = (
        {"fill": ink, "font-family": "sans-serif"} | root.attrib | {"xmlns": "http://www.w3.org/2000/svg"}
    )
    return ElementTree.tostring(root, "unicode")
