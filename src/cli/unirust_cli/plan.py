"""Decides how the staged files become records: by the options, then the rules, then a guess."""

from argparse import Namespace
from dataclasses import dataclass

from .comparison import Comparison, choose_comparison
from .console import Console
from .dates import DateReader, order_of
from .identity import choose_uids, choose_validity
from .normalizers import given_normalizers, guess_normalizers, tell_of_normalizers
from .pairing import pair_columns
from .rules import Rules
from .server import Server
from .sources import Column, Source


@dataclass
class Plan:
    sources: list[Source]
    comparison: Comparison
    # Only those that the server does not have yet.
    normalizers: dict[str, str]

    def attribute_columns(self, source: Source) -> list[Column]:
        """A uid is stored as an attribute too only if it is compared."""
        return [column for column in source.columns if column not in source.validity.values()
                and (column is not source.uid or column.attribute in self.comparison.columns)]


def make_plan(sources: list[Source], options: Namespace, rules: Rules, server: Server,
              console: Console, *, may_guess_rules: bool) -> Plan:
    pair_columns(sources, options.rename, rules.attributes, console)
    choose_validity(sources, options, console)
    choose_uids(sources, options, server, console)
    comparison = choose_comparison(sources, options, rules, console)

    given = given_normalizers(options.normalizer, sources)
    settled = rules.normalizers | given
    guessed = guess_normalizers(comparison, set(settled)) if may_guess_rules else {}

    dates = DateReader(sources, options.date_order, server, console)
    for source in sources:
        dates.read_validity(source, order_of(
            rules.perspectives.get(source.perspective, {}).get("date_order")))
    for attribute, normalizer in (settled | guessed).items():
        if normalizer.partition(":")[0] != "date":
            continue
        orders = {dates.read_attribute(source, column, normalizer, attribute in given)
                  for source in sources for column in source.columns
                  if column.attribute == attribute and not column.has_lists} - {None}
        # The rules then read these sources' dates without this command too.
        if attribute in guessed and len(orders) == 1:
            guessed[attribute] = f"date:{orders.pop()}"

    tell_of_normalizers(guessed, console)
    wanted = guessed | given
    return Plan(sources, comparison, dict(sorted(wanted.items() - rules.normalizers.items())))
