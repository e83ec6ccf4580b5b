"""Draws the charts that have an axis of numbers. They hold none of the user's text."""

import math
from collections import Counter
from typing import Any

import pygal
from markupsafe import Markup
from pygal.style import Style

from .figures import Closest

MOST_BARS = 24
SIZE_CLASSES = {"1": 1, "2": 2, "3": 3, "4": 4, "5": 5, "6–10": 10, "11+": math.inf}
# The page's style sheet colours the series, so the font sizes here only make room.
LOOK = {"width": 400, "height": 240, "margin": 6, "show_legend": False, "js": [], "css": [],
        "disable_xml_declaration": True, "truncate_label": -1, "max_scale": 5, "order_min": 0,
        "value_formatter": "{:,.0f}".format,
        "style": Style(label_font_size=15, major_label_font_size=15, value_font_size=15,
                       title_font_size=15)}


def drawn(chart: Any) -> Markup:
    """Leaves out pygal's script, styles and tooltips, and the id that it draws at random."""
    def without_extras(root: Any) -> Any:
        for parent in list(root.iter()):
            for child in [child for child in parent if child.tag in ("defs", "title", "desc")]:
                parent.remove(child)
        del root.attrib["id"]
        return root

    chart.add_xml_filter(without_extras)
    return Markup(chart.render(is_unicode=True))


def scores_chart(records: list[Closest], threshold: float) -> Markup | None:
    scored = [(record.points, record.is_joined) for record in records if record.points is not None]
    if not scored:
        return None
    low = min(threshold - 10, *(points for points, _ in scored))
    high = max(threshold + 10, *(points for points, _ in scored))
    width = math.ceil((high - low) / MOST_BARS)
    # Bars are counted from the threshold, so that none straddles it.
    places = [(math.floor((points - threshold) / width), joined) for points, joined in scored]
    everyone = Counter(place for place, _ in places)
    apart = Counter(place for place, joined in places if not joined)

    chart = pygal.Histogram(x_title="Score, in points", **LOOK)
    # The second series is drawn over the first, which leaves the joined records showing on top.
    for counts in everyone, apart:
        chart.add("", [(count, threshold + place * width, threshold + (place + 1) * width)
                       for place, count in sorted(counts.items())])
    chart.add("", [(max(everyone.values()) * 1.1, threshold - width / 40, threshold + width / 40)])
    step = 5 * math.ceil((high - low) / 35)
    chart.x_labels = list(range(step * math.ceil(low / step), math.ceil(high), step))
    chart.xrange = (low, high + width)
    return drawn(chart)


def sizes_chart(entities_by_size: dict[int, int]) -> Markup:
    counts: Counter[str] = Counter()
    for size, entities in entities_by_size.items():
        counts[next(name for name, most in SIZE_CLASSES.items() if size <= most)] += entities
    names = list(SIZE_CLASSES)
    names = names[:max(3, *map(names.index, counts)) + 1]
    chart = pygal.Bar(x_title="Records in the entity", print_values=True, show_y_labels=False,
                      print_values_position="top", range=(0, max(counts.values()) * 1.1), **LOOK)
    chart.x_labels = names
    chart.add("", [counts[name] for name in names])
    return drawn(chart)
