"""Picks a normaliser for each compared attribute that holds dates, phones or emails."""

import re
from collections import Counter

from . import kinds
from .choices import assignment, named_attributes
from .comparison import Comparison
from .console import Console
from .sources import Column, Source

# Two country codes have one digit, those listed have two, and all others three.
COUNTRY_CODE = re.compile(r"\(?\+\(?([17]|2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|8[1246]|9[0-58]"
                          r"|[2-9]\d\d)")


def given_normalizers(values: list[str], sources: list[Source]) -> dict[str, str]:
    pairs = [assignment("normalizer", given) for given in values]
    return {attribute: normalizer for name, normalizer in pairs
            for attribute in named_attributes(name, sources)}


def phone_normalizer(columns: list[Column]) -> str:
    """A wrong country would drop good numbers, so with no sign of one only the digits count."""
    codes = Counter(found[1] for column in columns for value in column.sample
                    if (found := COUNTRY_CODE.match(value)))
    return next((f"phone:{code}" for code, count in codes.items() if 2 * count > codes.total()),
                "digits")


def guess_normalizer(columns: list[Column]) -> str | None:
    if any(map(kinds.holds_emails, columns)):
        return "email"
    if any(map(kinds.holds_dates, columns)):
        return "date"
    if any(map(kinds.holds_phones, columns)):
        return phone_normalizer(columns)
    if kinds.hold_respelt_numbers(columns):
        return "number"
    return None


def guess_normalizers(comparison: Comparison, settled: set[str]) -> dict[str, str]:
    return {attribute: normalizer for attribute, columns in comparison.columns.items()
            if attribute not in settled and (normalizer := guess_normalizer(columns))}


def tell_of_normalizers(guessed: dict[str, str], console: Console) -> None:
    if guessed:
        choices = ", ".join(f"{attribute}={name}" for attribute, name in guessed.items())
        console.note(f"Normalisers: {choices} (--normalizer).")
    if phones := [attribute for attribute, name in guessed.items() if name == "digits"]:
        console.note("The phones show no main country. Name it as in --normalizer"
                     f" {phones[0]}=phone:44.")
