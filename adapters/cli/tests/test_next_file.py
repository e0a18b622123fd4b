"""What a first run settled about a file holds for the next one, and for its totals."""

import pandas as pd

import fovecast_tables
from fovecast_cli import main


def test_update_keeps_the_header_row_and_knows_a_name_in_another_spelling(tmp_path):
    old, new, state, out = (tmp_path / name for name in ("old.csv", "new.csv", "state", "out.csv"))
    top = "day,shop,y\nwhen,where,sold\n"
    old.write_text(
        top + "".join(f"2024-01-0{d},{s},{d}\n" for d in range(1, 9) for s in ("Nord", "Ost"))
    )
    new.write_text(top + "2024-01-09,NORD,20\n2024-01-09,Ost,30\n")
    first = ["forecast", old, "-H", "1", "-m", "naive", "--header-row", "2", "--save", state]
    assert main([*map(str, first), "-o", str(out)]) == 0
    assert main(["update", str(state), str(new), "-H", "1", "-o", str(out)]) == 0
    assert pd.read_csv(out).set_index("unique_id")["forecast"].to_dict() == {"Nord": 20, "Ost": 30}


def test_hour_24_counts_for_the_day_that_it_ends(tmp_path):
    rows = [f"2024-03-0{day},{hour},{day}\n" for day in range(1, 5) for hour in range(1, 25)]
    (path := tmp_path / "load.csv").write_text("date,hour,load\n" + "".join(rows))
    assert fovecast_tables.read(path, every="day")["y"].tolist() == [24, 48, 72, 96]
    assert fovecast_tables.inspect(path, every="day").series["last"].tolist() == [96]
