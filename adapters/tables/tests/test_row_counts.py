"""No row is lost unseen: each that is not empty is data, the header, or counted in a note."""

import re

import numpy as np
import pandas as pd
import pytest

from fovecast import InputError
from fovecast_tables import read

COUNTS = r"(?:skipped|left out|--where '[^']*'): ([\d,]+)|left out \(([\d,]+) rows\)"


def left_out(notes):
    counts = [one or other for note in notes for one, other in re.findall(COUNTS, note)]
    named = [note for note in notes if "was skipped as" in note]
    counts += [more for note in named for more in re.findall(r"with (\d+) more", note)]
    return len(named) + sum(int(count.replace(",", "")) for count in counts)


@pytest.mark.parametrize("seed", range(60))
def test_the_counts_add_up_to_the_file(seed, tmp_path):
    rng, header = np.random.default_rng(seed), "Date,Article,Status,Quantity"
    n = int(rng.choice([60, 400]))  # a long file takes another way
    days = np.sort(rng.choice(pd.date_range("2024-01-03", periods=50), n))
    lettered = int(rng.integers(n))
    codes = [f"{'AB' * (k < lettered)}{rng.integers(100, 999)}" for k in range(n)]
    lines = [
        f"{str(day)[:10]},{code},{rng.choice(['TS', 'open', 'lost'])},{rng.integers(1, 9)}"
        for day, code in zip(days, codes, strict=True)
    ]
    for extra in rng.choice([header, "# checked", "", "Second half", ",,,"], rng.integers(5)):
        lines.insert(rng.integers(5, len(lines) - 5), extra)
    above = ["Stock movements", "# exported nightly", "Printed by the warehouse"][: rng.integers(4)]
    below = ["Total,,,1234", "Source: our own books"][: rng.integers(3)]
    lines = [*above, header, *lines, *below]
    (tmp_path / "file").write_text("\n".join(lines) + "\n")
    where = ["Status != lost"] * (seed % 2)
    found = read(tmp_path / "file", every="week", count=True, where=where)
    filled = sum(bool(line.strip(",")) for line in lines)
    assert 1 + found["y"].sum() + left_out(found.attrs["notes"]) == filled, found.attrs["notes"]


def test_rows_like_the_data_are_never_skipped_as_titles(tmp_path):
    rows = "".join(f"shop {k},{k},{k + 1},{k * k}\n" for k in range(30))
    earlier = "".join(f"shop {k},{k},n/a yet,{k * k}\n" for k in range(30, 36))
    (tmp_path / "file").write_text(f"{earlier}name,2021,2022,2023\n{rows}")
    with pytest.raises(InputError, match="6 rows from line 1 on look like the data"):
        read(tmp_path / "file")
    assert read(tmp_path / "file", header_row=7)["unique_id"].nunique() == 30
