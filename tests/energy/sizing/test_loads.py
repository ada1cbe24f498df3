from energy.sizing import loads


def test_the_inverter_carries_the_largest_load_and_the_hardest_start():
    fridge, iron = loads.Load(100, 8, surge=4), loads.Load(1500, 1)
    lamps, radio = loads.Load(20, 4, count=10), loads.Load(900, 1, "dc")
    assert loads.inverter_power([fridge, lamps, radio], 0.5) == (150, 450)
    assert loads.inverter_power([fridge, lamps, iron], 0.5) == (1500, 1800)


def test_a_load_runs_past_midnight_in_its_own_months():
    table = loads.demand([loads.Load(100, 3, start_hour=22.5, months=[2])], "ac")
    assert table[1, [22, 23, 0, 1]].tolist() == [50, 100, 100, 50]
    assert table.sum() == 300
