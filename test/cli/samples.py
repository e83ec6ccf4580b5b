"""Invents the customers of two systems. `samples.py FOLDER` writes crm.csv and billing.xlsx there.

The files spell their columns, dates and phones differently, and billing knows who has moved house.
"""

import csv
import random
import sys
import unicodedata
from datetime import date, timedelta
from pathlib import Path

from openpyxl import Workbook

FIRST_NAMES = """Ada Amir Anya Bea Bram Callum Chloé Dara Dev Edda Elif Ewan Farah Finn Greta Hana
    Hugo Idris Imogen Ines Jonas José Kai Keira Lena Luca Maeve Malik Mina Nadia Niall Noor Olive
    Omar Owen Petra Priya Quinn Rafael Renée Rosa Sami Signe Tariq Tess Uma Viktor Wren Yusuf Zoë
    """.split()
SURNAMES = [start + end
            for start in "Ash Brack Cald Dun Fenn Gars Hal Kes Lind Mar Orm Penn".split()
            for end in "by combe ford ham ley more ridge stead ton wick".split()]
STREETS = [f"{name} {kind}" for kind in ("Road", "Lane", "Close", "Street")
           for name in "Alder Beacon Chapel Dyers Ferry Glebe Heron Kiln Mill Orchard Quay".split()]
TOWNS = "Bath Derby Durham Exeter Hull Leeds Lincoln Norwich Perth Ripon Truro York".split()
PEOPLE = 300


def address(draw):
    return f"{draw.randint(1, 90)} {draw.choice(STREETS)}", draw.choice(TOWNS)


def invent_people(draw):
    people = []
    for number in draw.sample(range(1000), PEOPLE):
        first, last, home = draw.choice(FIRST_NAMES), draw.choice(SURNAMES), address(draw)
        if people and draw.random() < 0.1:
            last, home = people[-1]["last"], people[-1]["home"]
        mailbox = unicodedata.normalize("NFD", f"{first}.{last}").encode("ascii", "ignore").decode()
        people.append({
            "first": first, "last": last, "home": home, "phone": f"7700 900{number:03}",
            "born": date(1950, 1, 1) + timedelta(draw.randrange(19000)),
            "email": f"{mailbox.lower()}{draw.randrange(100)}@example.com"})
    return people


def untidy(draw, value, lost=0.08):
    """Loses the value or mistypes it, now and then."""
    chance = draw.random()
    if chance < lost:
        return None
    if chance > 0.88 and isinstance(value, str):
        place = draw.randrange(1, len(value) - 1)
        return value[:place] + value[place + 1:]
    return value


def crm_row(draw, person):
    born = untidy(draw, person["born"], 0.3)
    return [untidy(draw, person["first"], 0.03), untidy(draw, person["last"], 0.03),
            born and f"{born:%d/%m/%Y}", untidy(draw, person["email"], 0.4),
            "0" + person["phone"] if draw.random() < 0.5 else None,
            untidy(draw, person["home"][0], 0.2), untidy(draw, person["home"][1])]


def billing_rows(draw, person):
    known = [untidy(draw, person["first"], 0.03), untidy(draw, person["last"], 0.03),
             untidy(draw, person["born"], 0.3), untidy(draw, person["email"], 0.4),
             "+44 " + person["phone"] if draw.random() < 0.5 else None]
    since = date(2016, 1, 1) + timedelta(draw.randrange(1500))
    if draw.random() < 0.2:
        moved = since + timedelta(draw.randrange(400, 1800))
        yield [*known, *address(draw), since, moved]
        since = moved
    yield [*known, untidy(draw, person["home"][0], 0.2), person["home"][1], since, None]


def invent():
    """Returns the rows of the two files, and the person that each (perspective, uid) is."""
    draw = random.Random(1)
    people = invent_people(draw)
    crm, billing, truth = [], [], {}
    in_crm = [*range(240), *draw.choices(range(240), k=40)]
    for uid, who in enumerate(draw.sample(in_crm, len(in_crm)), 1):
        crm.append([uid, *crm_row(draw, people[who])])
        truth["crm", str(uid)] = who
    for number, who in enumerate(draw.sample(range(90, PEOPLE), PEOPLE - 90), 1):
        billing += [[f"{number:05}", *row] for row in billing_rows(draw, people[who])]
        truth["billing", f"{number:05}"] = who
    return crm, billing, truth


def write(folder):
    crm, billing, _ = invent()
    with (folder / "crm.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows(
            ["ID,First Name,Last Name,Born,Email,Phone,Street,City".split(","), *crm])
    book = Workbook()
    for row in [["Billing accounts"], [], ["Account No", "FirstName", "Surname", "Date of birth",
                                           "E-mail", "Telephone", "Street", "Town", "Valid from",
                                           "Valid to"], *billing]:
        book.active.append(row)
    book.save(folder / "billing.xlsx")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
