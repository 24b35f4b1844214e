"""Rare values are planted under arbitrary headings, in every role, and every output is searched."""

import base64
import re
from string import ascii_lowercase

import numpy as np
import openpyxl
import pandas as pd
import pytest

import housingsim as hs
from housingsim.cli import main
from housingsim.synthetic.town import Town, synthetic_town

COLUMNS = "--resource resource --baseline SO --date date --score score --person {id}"
ROLES = "--by {group},{code} --adjust-for {born},{amount}"
QUEUES = "--outcome outcome --queue-by score,{name},{amount}"
MODELS = "--propensity-model logistic --outcome-model linear"
COMMANDS = {
    "one-shot learn": f"learn {COLUMNS} {ROLES} {QUEUES} {MODELS} --risk-scores",
    "one-shot study": f"study {COLUMNS} {ROLES} {QUEUES} {MODELS} --max-queues 2 --resamples 0 "
    "--days 30 --replications 2 --jobs 1",
    "list forecast": f"forecast {COLUMNS} {ROLES} --days-on-list days_on_list --runs 20 "
    "--years 0.1",
    "list learn": f"learn {COLUMNS} {ROLES} {QUEUES} --days-on-list days_on_list",
    "audit": "audit --attribute side --baseline left --outcome outcome --imputations 10 "
    "--before {name},{born},{group},{amount} --after {code} --prediction score",
}


def planted(records, rng):
    """The records with rare values, the heading of each new column, and the values as text."""

    def word():
        return "".join(rng.choice(list(ascii_lowercase), 9)).capitalize()

    def among(common, rare):
        column = rng.choice(np.array(common, dtype=object), len(records))
        column[rng.choice(len(records), len(rare), replace=False)] = rare
        return column

    names, group = [f"{word()} {word()}" for _ in range(60)] + [word() for _ in range(60)], word()
    born = [f"{day:%Y-%m-%d}" for day in pd.date_range("1996-01-01", periods=len(records))]
    odd = [f"{number:.3f}7" for number in (*rng.uniform(1, 9, 8), *rng.uniform(4e4, 9e4, 2), -3.3)]
    columns = {
        "id": np.array(
            [f"K{number}" for number in 700_000 + np.arange(len(records))], dtype=object
        ),
        "name": among(["north", "south"], names),
        "born": rng.permutation(born),
        "group": among(["east", "west"], [group] * 3),
        "amount": among(["1", "5", "9"], odd),
        "code": among(["1", "2"], [odd[0]] * 3),
    }
    # One person with many rows is still one person.
    regular, rows = word(), rng.choice(len(records), 15, replace=False)
    columns["id"][rows], columns["name"][rows], columns["group"][rows] = "K699999", regular, regular
    headings = {role: word() for role in columns}
    table = records.assign(**{headings[role]: column for role, column in columns.items()})
    table["score"] = table["score"].astype(object).mask(rng.permutation(len(table)) == 0, odd[1])
    table["side"] = rng.choice(["left", "right"], len(table))
    # Rare people fare very differently, so that a tree would name them if it could.
    tempting = np.isin(columns["name"], names) & table["outcome"].notna()
    table["outcome"] = table["outcome"].mask(tempting, (table["resource"] != "SO") * 1)
    return table, headings, {*names, *born, *odd, *columns["id"], group, regular}


def text_of(path):
    if path.suffix != ".xlsx":
        return path.read_text("utf-8")
    sheets = openpyxl.load_workbook(path)
    return " ".join(str(cell) for sheet in sheets for row in sheet.values for cell in row)


def everything_shown(command, seed, folder, capfd, *flags):
    """All that a command prints and writes, with its figures unpacked, and the planted values."""
    records = (
        synthetic_town(Town(episodes=1200, years=3), seed).records
        if command.startswith("list")
        else hs.synthetic_youth(600, seed=seed).records
    )
    table, headings, secrets = planted(records, np.random.default_rng(seed))
    table.to_csv(folder / "records.csv", index=False)
    verb, *words = COMMANDS[command].format(**headings).split()
    status = main([verb, str(folder / "records.csv"), *words, *flags])
    text = "".join(capfd.readouterr())
    assert status == 0, text
    text += "".join(map(text_of, folder.glob("out/*")))
    images = re.findall(r"base64,([\w+/=]+)", text)
    text = re.sub(r"base64,[\w+/=]+", "", text)
    labels = (re.findall(r">([^<]+)</text>", base64.b64decode(each).decode()) for each in images)
    return " ".join([text, *(label for each in labels for label in each)]), secrets


def found_in(text, secrets):
    return {each for each in secrets if each in text and re.search(rf"{re.escape(each)}\b", text)}


@pytest.mark.parametrize(("seed", "command"), list(enumerate(COMMANDS)))
def test_no_planted_value_is_shown(seed, command, tmp_path, capfd):
    text, secrets = everything_shown(command, seed, tmp_path, capfd, "--out", str(tmp_path / "out"))
    assert found_in(text, secrets) == set()
    assert "withheld" not in text  # The last check had nothing left to catch.
    if command != "audit":
        world = hs.load_scenario(tmp_path / "out" / "scenario.toml")
        people = hs.read_table(tmp_path / "records.csv")
        assert hs.assign(world, people, "fcfs")["eligible"].map(len).min() > 0


def test_the_search_finds_them_when_the_gate_is_open(tmp_path, capfd):
    flags = ("--json", "--min-count", "0")
    assert len(found_in(*everything_shown("one-shot learn", 0, tmp_path, capfd, *flags))) > 30
