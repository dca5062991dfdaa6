"""Reads report.html as a tree of elements, with its plots and pictures as numbers."""
import base64
import io
import re
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import numpy as np
from PIL import Image

VOID = {"meta", "img", "input"}


class Parser(HTMLParser):
    """Strict about end tags."""

    def __init__(self):
        super().__init__()
        self.tree = TreeBuilder()

    def handle_starttag(self, tag, attrs):
        self.tree.start(tag, dict(attrs))
        if tag in VOID:
            self.tree.end(tag)

    def handle_endtag(self, tag):
        assert self.tree.end(tag).tag == tag

    def handle_data(self, data):
        self.tree.data(data)


def text_of(element):
    return "".join(element.itertext())


def scale(places, labels):
    """From places to values, as a reader of the ticks finds it."""
    values = np.array([float(label) for label in labels])
    even = np.allclose(np.diff(values), values[1] - values[0], atol=0)
    line = np.polynomial.Polynomial.fit(places, values if even else np.log(values), 1)
    return line if even else lambda place: np.exp(line(place))


class Page:
    def __init__(self, folder):
        self.source = (folder / "report.html").read_text(encoding="utf-8")
        parser = Parser()
        parser.feed(self.source)
        self.root = parser.tree.close()
        self.status = self.root.find(".//*[@id='status']").text
        self.notes = " ".join(map(text_of, self.root.iterfind(".//p[@class='note']")))
        self.tiles = {tile[0].text: tile[1].text for tile in self.root.iterfind(".//dl/div")}
        self.figures = {figure[0].text: figure for figure in self.root.iter("figure")}

    def curve(self, title, name):
        """The points of a column in the last chart with this title."""
        figure = self.figures[title]
        labels = figure.findall(".//text")[:-1]
        across = [(float(t.get("x")), t.text) for t in labels if not t.get("text-anchor")]
        up = [(float(t.get("y")) - 4, t.text) for t in labels if t.get("text-anchor")]
        path = next(path for path in figure.iter("path") if text_of(path) == name)
        x, y = np.array(re.findall(r"[ML]([\d.]+) ([\d.]+)", path.get("d")), float).T
        return scale(*zip(*across))(x), scale(*zip(*up))(y)

    def image(self, description):
        source = self.root.find(f".//img[@alt='{description}']").get("src")
        return Image.open(io.BytesIO(base64.b64decode(source.split(",")[1], validate=True)))

    def pixel_centres(self):
        """The coordinates across and up, from the caption."""
        ranges = re.findall(r"(?:Across|Up): . from (\S+) to (\S+?)\.(?: |$)", self.notes)
        (left, right), (bottom, top) = np.array(ranges, float)
        i, j = ((np.arange(count) + 0.5) / count for count in self.image("Mesh").size)
        return np.meshgrid(left + (right - left) * i, top - (top - bottom) * j)

    def field(self, title):
        """The values of a picture by its colour bar, and NaN outside the mesh."""
        bar = self.figures[title].find("div[@class='bar']")
        value = scale([float(tick.get("style")[5:-1]) for tick in bar], [t.text for t in bar])
        shades = np.array(self.image(title), float)
        return np.where(shades < 253, value(100 * (shades + 0.5) / 253), np.nan)
