"""A source is a file on its way to being a perspective, with all that is decided about it."""

from dataclasses import dataclass, field

from .files.table import File
from .names import folded
from .words import quoted


@dataclass(eq=False)
class Column:
    place: int
    label: str
    # The label made tidy, and unique in its file.
    name: str
    attribute: str
    sample: list[str]
    has_lists: bool
    # SQL for its value in the source's table, where that is not simply the cell.
    conversion: str | None = None

    def __str__(self) -> str:
        return quoted(self.label or self.name)

    @property
    def cell(self) -> str:
        return f"(cells ->> {self.place})"


@dataclass(eq=False)
class Source:
    file: File
    perspective: str
    # What the user may call it in an option.
    aliases: set[str]
    # The temporary table that holds its rows.
    table: str = ""
    rows: int = 0
    columns: list[Column] = field(default_factory=list)
    uid: Column | None = None
    validity: dict[str, Column] = field(default_factory=dict)
    # Arguments for unirust_set_perspective.
    settings: dict[str, str | bool] = field(default_factory=dict)

    @property
    def uid_value(self) -> str:
        return self.uid.cell if self.uid else "number::text"

    def column(self, name: str) -> Column | None:
        own = [column for column in self.columns if folded(column.name) == folded(name)]
        given = [column for column in self.columns if folded(column.attribute) == folded(name)]
        return next(iter(own + given), None)
