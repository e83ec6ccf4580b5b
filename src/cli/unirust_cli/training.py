"""Has the extension learn a model, and says what came of it."""

from .console import Console
from .plan import Plan
from .rules import read_rules
from .server import Server


def train(attributes: set[str], server: Server, console: Console) -> None:
    with console.step("Training"):
        if attributes:
            server.rows("SELECT FROM unirust_train(%(type)s, %(attributes)s::text[])",
                        attributes=sorted(attributes))
        else:
            console.note("There is no attribute to train on.")
        if not read_rules(server).can_match:
            console.warn("With no model, no records are matched. If a column identifies an entity,"
                         " name it as in --key email.")


def train_on_plan(plan: Plan, server: Server, console: Console) -> None:
    """The model keeps the attributes that these files lack, which other perspectives may have."""
    in_files = {column.attribute for source in plan.sources for column in source.columns}
    train(plan.comparison.learned | (read_rules(server).in_model - in_files), server, console)
