"""A derivation as HTML and MathML, which a browser sets with no script and no download."""

import html
import re
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element
from markupsafe import Markup, escape

from ..compiler.written_problem import Displayed


def prose(text: str) -> Markup:
    """Escaped, with `code` in its own font."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _tidy(element: Element) -> None:
    # The library leaves entities in its text, and its own serialiser escapes nothing.
    element.text = element.text and html.unescape(element.text)
    if element.tag == "mo" and (element.text or "").isalpha():
        element.attrib.update(lspace="0.1em", rspace="0")  # the name of a function
    follows_operand = False
    for child in element:
        _tidy(child)
        if child.text == "/" or (child.text == "−" and not follows_operand):
            child.attrib.update(lspace="0", rspace="0")
        follows_operand = child.tag != "mo" or child.text in (")", "]")


def formula(note: Displayed) -> Markup:
    """Without its label."""
    latex = note.latex
    try:
        element = convert_to_element(latex, display="block")
    except Exception:  # noqa: BLE001  (the library's errors have no common class)
        return Markup("<code>{}</code>").format(latex)
    _tidy(element)
    element.attrib = {"displaystyle": "true"}
    return Markup(tostring(element, encoding="unicode", short_empty_elements=False))
