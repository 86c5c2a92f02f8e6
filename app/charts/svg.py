"""A figure as a picture: SVG for the report, with tooltips that need no script, or PNG."""

import json
from typing import Any
from xml.etree import ElementTree

import pandas as pd
import vl_convert

from brasshouse.app import words
from brasshouse.app.charts.figure import WIDE, Figure

_REFERENCES = ("clip-path", "fill")


def to_svg(figure: Figure, width: int, prefix: str) -> str:
    """`prefix` keeps this drawing's ids apart from those of others on the page."""
    spec = _whole(figure, width)
    for layer in spec["layer"][0]["layer"]:
        _describe_marks(layer)
    root = ElementTree.fromstring(vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]))
    for element in list(root.iter()):
        _tidy(element, prefix)
    root.attrib |= {"role": "img", "aria-label": figure.title}
    return ElementTree.tostring(root, encoding="unicode")


def to_png(figure: Figure) -> bytes:
    """A picture sharp enough for a slide."""
    return vl_convert.vegalite_to_png(_whole(figure, WIDE), scale=2, allowed_base_urls=[])


def _whole(figure: Figure, width: int) -> dict[str, Any]:
    """The specification with its size and its data written in."""
    spec = figure.spec(width)
    spec.update(width=width, autosize={"type": "fit", "contains": "padding"})
    spec["datasets"] = {
        name: _records(rows) if isinstance(rows, pd.DataFrame) else rows
        for name, rows in spec["datasets"].items()
    }
    return spec


def _records(rows: pd.DataFrame) -> Any:
    """XML can hold no control character, so those in names become spaces."""
    printable = rows.replace(r"[\x00-\x1f]", " ", regex=True)
    return json.loads(printable.to_json(orient="records"))


def _describe_marks(layer: dict[str, Any]) -> None:
    """Have Vega write each mark's tooltip as its label. Fields and titles are our own words."""
    lines = []
    for tip in layer.get("encoding", {}).get("tooltip", []):
        value = f"datum[{json.dumps(tip['field'])}]"
        if "format" in tip:
            value = f"format({value}, {json.dumps(tip['format'])})"
        lines.append(f"{json.dumps(words.titled(tip['title'], ''))} + {value}")
    layer["mark"]["aria"] = bool(lines)
    if lines:
        layer["mark"]["description"] = {"expr": " + '\\n' + ".join(lines)}


def _tidy(element: ElementTree.Element, prefix: str) -> None:
    element.tag = element.tag.rpartition("}")[2]  # HTML knows SVG without a namespace
    label = element.attrib.pop("aria-label", None)
    if label and element.tag == "path":
        ElementTree.SubElement(element, "title").text = label
    for name in ("role", "aria-roledescription", "aria-hidden", "pointer-events"):
        element.attrib.pop(name, None)
    if "id" in element.attrib:
        element.attrib["id"] = prefix + element.attrib["id"]
    for name in _REFERENCES:
        if name in element.attrib:
            element.attrib[name] = element.attrib[name].replace("url(#", f"url(#{prefix}")
