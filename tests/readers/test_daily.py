"""When daily figures make a month."""

from datetime import date

import pytest

from rumacro.errors import InputError
from tests.readers.builders_markets import daily_rates, ecb_days
from tests.readers.support import read


@pytest.mark.parametrize(
    ("last", "finished"),
    [
        (date(2018, 8, 30), False),
        (date(2018, 8, 31), True),
        # Friday's rate is followed by the one set that day, for Saturday.
        (date(2018, 9, 28), False),
        (date(2018, 9, 29), True),
        (date(2017, 12, 30), True),
        # A working Saturday, and then holidays.
        (date(2018, 4, 28), False),
        (date(2018, 4, 29), True),
    ],
)
def test_an_official_rate_ends_a_month_only_if_no_other_is_due(last, finished):
    expected = {"usd_rub_eop": {f"{last:%Y-%m}": 60}} if finished else {}
    assert read(daily_rates([(last, 60)])) == expected


def test_the_euro_follows_target_days():
    # 29 March 2024 was Good Friday.
    assert read(ecb_days([(date(2024, 3, 28), 1.08)])) == {"eur_usd_eop": {"2024-03": 1.08}}
    assert read(ecb_days([(date(2024, 3, 27), 1.08)])) == {}


def test_the_average_is_geometric_over_calendar_days():
    days = [(date(2024, 3, 30), 40), (date(2024, 4, 11), 80), (date(2024, 4, 21), 160)]
    found = read(daily_rates([*days, (date(2024, 4, 30), 160)]))
    assert found["usd_rub_avg"] == {"2024-04": pytest.approx(80)}


def test_a_hole_in_the_file_ends_no_month():
    found = read(daily_rates([(date(2024, 1, 10), 1), (date(2024, 2, 29), 2)]))
    assert found == {"usd_rub_eop": {"2024-02": 2}}


def test_rates_are_per_unit_and_in_new_roubles():
    days = [(date(1997, 12, 31), 59600), (date(1998, 1, 31), 60.26)]
    found = read(daily_rates(days, nominal=10))
    assert found["usd_rub_eop"] == {"1997-12": 5.96, "1998-01": 6.026}


def test_an_empty_range_is_an_empty_reading():
    assert read(daily_rates([])) == {}


def test_two_rates_for_one_day_are_refused():
    with pytest.raises(InputError, match="2024-01-31 has two values"):
        read(daily_rates([(date(2024, 1, 31), 1), (date(2024, 1, 31), 2)]))
