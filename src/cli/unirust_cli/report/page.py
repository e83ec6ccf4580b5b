"""Fills in the page's template, which escapes all that is not a chart."""

import re
from pathlib import Path

import jinja2
from markupsafe import Markup

from ..console import Console
from ..pairs import Pair
from ..server import Server
from ..words import counted, listed, printable, shortened
from . import charts, figures
from .timelines import timelines

PAIRS_SHOWN = 6
LONGEST_VALUE = 240


def shown(value: str) -> Markup:
    """Lets an email or a name that is too long for its column break between its parts."""
    text = printable(shortened(value, LONGEST_VALUE))
    return Markup("<wbr>").join(re.split("(?=@)|(?<=_)", text))


def signed(points: float, beside: float | None = None) -> str:
    """Has as many decimals as it takes to tell the number from the one beside it."""
    decimals = next((count for count in (1, 2, 3)
                     if beside is None or round(points, count) != round(beside, count)), 1)
    return f"{round(points, decimals) + 0:+.{decimals}f}".replace("-", "−")


def write_report(path: Path, pairs: list[Pair], pairs_sought: int, server: Server,
                 console: Console) -> str:
    """Returns the headline."""
    console.progress(path.name)
    sizes = figures.entities_by_size(server)
    records = sum(size * count for size, count in sizes.items())
    entities = sum(sizes.values())
    headline = f"{counted(records, 'record')}, {counted(entities, 'entity')}"
    model = figures.model(server)
    if model and model.is_unsure:
        console.warn("Many scores are near the threshold, so expect false and missed matches. It"
                     " helps to name files that have no duplicates (--duplicate-free), to pair more"
                     " columns (--rename), and to settle doubtful pairs (--review).")

    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True,
        undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    templates.filters.update(
        counted=counted, listed=listed, number="{:,}".format, points=signed, value=shown)
    path.write_text(templates.get_template("page.html").render(
        headline=headline, entity_type=server.entity_type, records=records, entities=entities,
        sizes=sizes, sizes_chart=charts.sizes_chart(sizes),
        perspectives=figures.perspectives(server), keys=figures.keys(server), model=model,
        scores_chart=(charts.scores_chart(model.closest, model.threshold)
                      if model and model.threshold is not None else None),
        pairs=pairs[:PAIRS_SHOWN], pair_count=len(pairs), more_pairs=len(pairs) == pairs_sought,
        timelines=timelines(server), findings=figures.findings(server), warnings=console.warnings,
        steps=[step for step in console.steps if step.notes]), encoding="utf-8", errors="replace")
    return headline
