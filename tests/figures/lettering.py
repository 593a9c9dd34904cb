"""Finding text that overlaps or is cut off, as matplotlib itself measures it."""

from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from bjns_core.figures.rendering.to_file import drawn


def clashes(chart, width_mm=183):
    """Texts that leave the page, and pairs of texts that overlap by more than a point."""
    with drawn(chart, width_mm) as figure:
        figure.set_dpi(144)
        renderer = FigureCanvasAgg(figure).get_renderer()
        hidden = {text for axes in figure.axes for axis in (axes.xaxis, axes.yaxis) for text in _unused(axis)}
        figure.draw_without_rendering()
        texts = [text for text in figure.findobj(Text) if text.get_text() and text.get_visible() and text not in hidden]
        boxes = [(text, text.get_window_extent(renderer).padded(-1)) for text in texts]
        cut = [text.get_text() for text, box in boxes if figure.bbox.count_contains(box.corners()) < 4]
    # Slanted labels have boxes that overlap while their letters do not.
    level = [(text.get_text(), box) for text, box in boxes if text.get_rotation() % 90 == 0]
    return cut + [(a, b) for (a, one), (b, other) in combinations(level, 2) if one.overlaps(other)]


def _unused(axis):
    return [] if axis.get_visible() else axis.findobj(Text)
