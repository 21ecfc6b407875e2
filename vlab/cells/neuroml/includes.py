"""A NeuroML file and all that it includes, as one document."""

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...core.errors import VlabError, quoted
from ...files.attachments import permitted
from ...files.text import read_text

MAX_FILES, MAX_BYTES, MAX_DEPTH = 100, 2_000_000, 40
_CORE = re.compile(
    r"(.*/)?(Cells|Channels|Networks|Simulation|Inputs|Synapses|PyNN|NeuroMLCore\w+|NeuroML2CoreTypes)\.xml"
)
_PROSE = ("annotation",)


def parsed(text: str) -> Element:
    """Without its namespaces."""
    if re.search(r"<!(DOCTYPE|ENTITY)", text):
        raise VlabError("it declares a DOCTYPE or entities, which NeuroML has no use for; remove them")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise VlabError(f"it is not well-formed XML ({error}); correct it") from None
    level = [root]
    for _ in range(MAX_DEPTH):
        for each in level:
            each.tag = each.tag.rpartition("}")[2]
            each.attrib = {key: value for key, value in each.attrib.items() if "}" not in key}
            each[:] = [child for child in each if child.tag.rpartition("}")[2] not in _PROSE]
        if not (level := [child for each in level for child in each]):
            break
    if level or root.tag not in ("neuroml", "Lems"):
        raise VlabError(
            f"it is <{root.tag[:40]}>, or is nested too deep, and is not NeuroML 2; convert it with jNeuroML"
        )
    return root


def bundled(path: Path) -> bytes:
    whole, seen, waiting, size = Element("neuroml"), set(), [path], 0
    while waiting:
        if (file := waiting.pop(0).resolve()) in seen:
            continue
        seen.add(file)
        text = read_text(file, MAX_BYTES)
        if len(seen) > MAX_FILES or (size := size + len(text)) > MAX_BYTES:
            raise VlabError(
                f"with its includes it is more than {MAX_FILES} files or {MAX_BYTES / 1e6:g} MB", str(path)
            )
        try:
            root = parsed(text)
        except VlabError as error:
            raise VlabError(error.problem, str(file)) from None
        for each in root:
            if each.tag.lower() != "include":
                whole.append(each)
            elif not _CORE.fullmatch(target := each.get("href") or each.get("file") or ""):
                waiting.append(_local(file, target))
    return ElementTree.tostring(whole, encoding="unicode").encode()


def _local(including: Path, target: str) -> Path:
    if re.match(r"[A-Za-z][\w+.-]+:|[/\\]{2}", target):
        problem = (
            f"it includes {quoted(target)}, and vlab reads only local files; save "
            "that beside it, and change the href"
        )
        raise VlabError(problem, str(including))
    path = including.parent / target.replace("\\", "/")
    permitted(path)
    if not path.is_file():
        raise VlabError(
            f"it includes {quoted(target)}, which is not there; keep the model's folders together",
            str(including),
        )
    return path
