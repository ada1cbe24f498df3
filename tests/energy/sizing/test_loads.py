import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from energy.errors import EnergyError
from energy.sizing import loads
from energy.sizing.loads import read_loads


def test_the_inverter_carries_the_largest_load_and_the_hardest_start():
    fridge, iron = loads.Load(100, 8, surge=4), loads.Load(1500, 1)
    lamps, radio = loads.Load(20, 4, count=10), loads.Load(900, 1, "dc")
    assert loads.inverter_power([fridge, lamps, radio], 0.5) == (150, 450)
    assert loads.inverter_power([fridge, lamps, iron], 0.5) == (1500, 1800)


def test_a_load_runs_past_midnight_in_its_own_months():
    table = loads.demand([loads.Load(100, 3, start_hour=22.5, months=[2])], "ac")
    assert table[1, [22, 23, 0, 1]].tolist() == [50, 100, 100, 50]
    assert table.sum() == 300


EXPECTED = [
    {"name": "Lamp", "power_w": 7.5, "hours_per_day": 4, "type": "dc"},
    {"name": "Kettle", "power_w": 1600, "hours_per_day": 0.5, "type": "ac"},
]


@pytest.mark.parametrize(
    "text",
    [
        "name,power_w,hours_per_day,type\nLamp,7.5,4,dc\nKettle,1600,0.5,ac",
        "\ufeffMy cabin\r\n\r\nName;Power (W);Hours/day;AC/DC\r\nLamp;7,5;4;DC\r\n;;;\r\n"
        "Kettle;1.600;0,5;AC\r\nTotal;1607,5;;\r\n",
        "Aparato\tPotencia (W)\tTiempo de uso (horas/día)\tTipo\rLamp\t7,5\t4\tCC\r"
        "Kettle\t1 600\t0,5\tCA",
        'Appliance,Watts,Hours,Type,Wh/day\nLamp,7.5 W,4 h,dc,30\nKettle,"1,600",0:30,ac,800',
        "name,power,time,type,count\n-,[kW],min,-,-\nLamp,0.0075,240,dc,-\nKettle,1.6,30,ac,",
        "Name;Power, W;Hours, daily;Type\nLamp;7,5 W;4 h;dc\nKettle;1 600 W;0:30;ac",
        "type|name|power (kW)|minutes per day\ndc|Lamp|0.0075|240\nac|Kettle|1.600|30",
    ],
)
def test_as_people_save_it(text):
    assert list(read_loads(text)[0].values()) == [pytest.approx(row) for row in EXPECTED]


def test_months_and_unused_columns():
    rows, ignored = read_loads("power,hours,months,room\n10,1,11-2 7,attic")
    assert (rows[2]["months"], ignored) == ([1, 2, 7, 11, 12], ["room"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("loads.csv", "no heading"),
        ("name,power,hours per week\nTV,90,7", "no heading"),
        ("name;power;hours\nKettle;1.600;1", "Line 2.*thousands or decimals"),
        ("name,power,hours\n\nTV,lots,1", "Line 3.*'lots'"),
        ("name,power,hours\nLamp,7,5,4", "Line 2.*more cells"),
    ],
)
def test_what_is_unclear_is_refused(text, cause):
    with pytest.raises(EnergyError, match=cause):
        read_loads(text)


@settings(max_examples=100)
@given(st.text(',;"\n\r\t\0 .:-019ekWh#', max_size=40))
def test_any_text_is_read_or_refused_by_line(rows):
    try:
        outcome = all(
            row.get("power_w", 0) >= 0 for row in read_loads(f"w,h,months\n{rows}")[0].values()
        )
    except EnergyError as error:
        outcome = error.message.startswith("Line")
    assert outcome
