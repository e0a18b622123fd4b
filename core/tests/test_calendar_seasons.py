import pytest

from fovecast import kit


@pytest.mark.parametrize(
    ("frequency", "seasons"),
    [
        ({"seconds": 1}, ()),
        ({"seconds": 900}, (96, 672)),
        ({"seconds": 3600, "share": 40 / 168, "days": 5}, (8, 40)),
        ({"seconds": 86_400}, (7, 365.25)),
        ({"seconds": 86_400, "share": 5 / 7, "days": 5}, (5, 260.89)),
        ({"seconds": 7 * 86_400}, (52.18,)),
        ({"months": 0.5}, (24,)),
        ({"months": 3}, (4,)),
        ({"months": 24}, (1,)),
    ],
)
def test_seasons_follow_from_the_frequency(frequency, seasons):
    assert kit.calendar_seasons(**frequency) == seasons


def test_the_shortest_season_stays_even_if_it_is_not_spanned():
    assert [kit.seasons_within((24, 168), n) for n in (5, 167, 168)] == [(24,), (24,), (24, 168)]
