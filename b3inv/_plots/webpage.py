"""One HTML page that needs no other file. It is built as a tree, so that text stays text."""

import base64
import hashlib
import io
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from matplotlib.figure import Figure

from .._base.text import printable

_DPI = 100
_QUALITY = {"quality": 88, "subsampling": 0}  # as PNG, a page would be too large to mail
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: white;
       max-width: 88rem; margin: 0 auto; padding: 1rem 1.5rem 3rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; margin-bottom: 0.2rem }
h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #ccc }
img { max-width: 100%; height: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 0.15rem 1.2rem 0.15rem 0 }
th, td:not(:last-child) { white-space: nowrap }
thead { border-bottom: 1px solid #ccc }
section { overflow-x: auto }
p { color: #444 }
li { background: #fff3cd; padding: 0.4rem 0.7rem; margin: 0.3rem 0 }
ul { list-style: none; padding: 0 }
label { display: flex; flex-wrap: wrap; gap: 1rem; align-items: center; font-weight: 600 }
input { width: min(32rem, 90%) }
"""
_SCRIPT = """
for (const slider of document.querySelectorAll("input[type=range]")) {
  const section = slider.closest("section"), frames = section.querySelectorAll("img");
  const show = () => {
    frames.forEach((frame, i) => { frame.hidden = i !== slider.valueAsNumber; });
    const name = frames[slider.valueAsNumber].alt;
    section.querySelector("output").textContent = name;
    slider.setAttribute("aria-valuetext", name);
  };
  slider.addEventListener("input", show);
  show();
}
"""


class WebPage:
    """Each call adds to the last `section`."""

    def __init__(self, title: str) -> None:
        self._root = Element("html", lang="en")
        head, self._body = SubElement(self._root, "head"), SubElement(self._root, "body")
        SubElement(head, "meta", charset="utf-8")
        # The browser itself then refuses to fetch anything, or to run any other script.
        policy = (
            f"default-src 'none'; img-src data:; style-src {_digest(_STYLE)}; "
            f"script-src {_digest(_SCRIPT)}"
        )
        SubElement(head, "meta", {"http-equiv": "Content-Security-Policy", "content": policy})
        SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
        SubElement(head, "link", rel="icon", href="data:,")
        _add(head, "title", title)
        SubElement(head, "style").text = _STYLE
        _add(self._body, "h1", title)
        self._section = SubElement(self._body, "header")
        SubElement(self._body, "script").text = _SCRIPT

    def section(self, title: str) -> None:
        self._section = Element("section", id=title.lower())
        self._body.insert(-1, self._section)  # the script comes last
        _add(self._section, "h2", title)

    def paragraph(self, text: str) -> None:
        _add(self._section, "p", text)

    def warnings(self, messages: Iterable[str]) -> None:
        items = SubElement(self._section, "ul")
        for message in messages:
            _add(items, "li", message)

    def table(self, rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> None:
        """Without a header, each row's first cell names it."""
        table = SubElement(self._section, "table")
        if header:
            line = SubElement(SubElement(table, "thead"), "tr")
            for name in header:
                _add(line, "th", name)
        body = SubElement(table, "tbody")
        for row in rows:
            line = SubElement(body, "tr")
            for i, cell in enumerate(row):
                _add(line, "td" if i or header else "th", cell)

    def picture(self, figure: Figure, description: str) -> Element:
        stream = io.BytesIO()
        figure.savefig(stream, format="jpeg", dpi=_DPI, pil_kwargs=_QUALITY)
        source = "data:image/jpeg;base64," + base64.b64encode(stream.getvalue()).decode()
        return SubElement(self._section, "img", src=source, alt=printable(description))

    def slider(self, names: Sequence[str], figures: Iterable[Figure]) -> None:
        """Shows one of the figures at a time; at first, the middle one."""
        first = (len(names) - 1) // 2
        if len(names) > 1:
            label = SubElement(self._section, "label")
            limits = {"min": "0", "max": str(len(names) - 1), "value": str(first)}
            SubElement(label, "input", {"type": "range", "aria-label": "level"} | limits)
            _add(label, "output", names[first])
        for i, (name, figure) in enumerate(zip(names, figures, strict=True)):
            image = self.picture(figure, name)
            if i != first:
                image.set("hidden", "")

    def to_bytes(self) -> bytes:
        return b"<!DOCTYPE html>\n" + tostring(self._root, "unicode", method="html").encode()


def _add(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = printable(text)


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
