"""The dialling facts agree with libphonenumber, on every region's example numbers."""

import re
from pathlib import Path

import phonenumbers
from phonenumbers import PhoneNumberFormat, PhoneNumberType, format_number


def examples():
    for region in sorted(phonenumbers.SUPPORTED_REGIONS):
        for kind, name in (PhoneNumberType.FIXED_LINE, "fixed"), (PhoneNumberType.MOBILE, "mobile"):
            if number := phonenumbers.example_number_for_type(region, kind):
                yield f"{region} {name}", number


def normalized(connection, spellings, country_code):
    return {value for value, in connection.execute(
        "SELECT unirust_normalize(spelling, %s) FROM unnest(%s::text[]) AS spelling",
        [f"phone:{country_code}", spellings])}


def test_the_spellings_of_a_number_are_equal(module_connection, record_property):
    numbers = dict(examples())
    misses = []
    for name, number in numbers.items():
        right = format_number(number, PhoneNumberFormat.E164)
        spellings = [format_number(number, PhoneNumberFormat.NATIONAL),
                     format_number(number, PhoneNumberFormat.INTERNATIONAL), right[1:]]
        if normalized(module_connection, spellings, number.country_code) != {right}:
            misses.append(name)
    record_property("example numbers read right", f"{len(numbers) - len(misses)}/{len(numbers)}")
    assert len(misses) <= len(numbers) / 100, misses
    listed = re.findall(r"\b[A-Z]{2} (?:fixed|mobile)\b", Path("doc/values.md").read_text())
    assert misses == listed


def test_a_foreign_number_is_read_as_it_is_dialled(module_connection):
    abroad = phonenumbers.parse("+33 6 12 34 56 78")
    misread = []
    for name, number in examples():
        dialled = phonenumbers.format_out_of_country_calling_number(abroad, name[:2])
        if normalized(module_connection, [dialled], number.country_code) != {"+33612345678"}:
            misread.append(f"{name}: {dialled}")
    assert not misread, "; ".join(misread)
