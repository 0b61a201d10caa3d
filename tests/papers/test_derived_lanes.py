"""Lanes from roles, coordinates and tariffs. Most places are on the equator, where a degree is 111.195 km."""

import pytest

import sparewise

ROAD_KM = 1.3 * 111.195
TARIFFS = {"up_to_km": [400, 200, 5000], "cost": [20, 10, 30], "cost_per_kg": [2, 1, 3]}


def sites(**longitudes):
    return {"warehouse": list(longitudes), "latitude": 0, "longitude": list(longitudes.values())}


def derive(warehouses, customer, tariffs=TARIFFS, **settings):
    return sparewise.Case(
        parts=[{"part": "P", "price": 1, "lead_time_days": 9}],
        demand=[{"part": "P", "orders_per_year": 1}],
        warehouses=warehouses,
        customers=[{"customer": "C"} | customer],
        tariffs=tariffs,
        settings=settings,
    )


def at(longitude, **more):
    return {"latitude": 0, "longitude": longitude} | more


def test_every_warehouse_in_reach_nearest_first():
    lanes = derive(sites(far=3, beyond=14, near=-1, middle=2), at(0)).lanes
    assert lanes.warehouse.tolist() == ["near", "middle", "far"]
    assert lanes["rank"].tolist() == [1, 2, 3]
    assert lanes.hours.tolist() == pytest.approx([0.5 + degrees * ROAD_KM / 80 for degrees in (1, 2, 3)], rel=1e-5)
    assert (lanes.cost.tolist(), lanes.cost_per_kg.tolist()) == ([10, 20, 30], [1, 2, 3])


def test_settings_shape_hours_reach_and_costs():
    settings = {"speed_kmh": 50, "road_factor": 1, "handling_hours": 2, "max_lane_hours": 9, "lateral_cost_factor": 1.5}
    lanes = derive(sites(a=1, b=3, c=3.2), at(0), **settings).lanes
    assert lanes.hours.tolist() == pytest.approx([2 + 111.195 / 50, 2 + 3 * 111.195 / 50], rel=1e-5)
    assert lanes.cost.tolist() == [10, 30]


@pytest.mark.parametrize(
    ("one", "other", "km"),
    [
        ((60, 0), (60, 180), 60 * 111.195),
        ((0, 179.5), (0, -179.5), 111.195),
        ((-45, 10), (45, 10), 90 * 111.195),
        ((0, 0), (45, 45), 60 * 111.195),
    ],
    ids=["over the pole", "over the date line", "along a meridian", "cos 45 times cos 45 is cos 60"],
)
def test_distances_follow_the_great_circle(one, other, km):
    settings = {"speed_kmh": 1, "road_factor": 1, "handling_hours": 0, "max_lane_hours": 30_000}
    site = [{"warehouse": "W", "latitude": one[0], "longitude": one[1]}]
    lanes = derive(site, {"latitude": other[0], "longitude": other[1]}, **settings).lanes
    assert lanes.hours.tolist() == pytest.approx([km], rel=1e-5)


def test_the_own_warehouse_comes_first_at_no_time_or_cost():
    lanes = derive(sites(near=1, own=2), at(0, warehouse="own")).lanes
    assert lanes.warehouse.tolist() == ["own", "near"]
    assert lanes[["hours", "cost", "cost_per_kg"]].iloc[0].tolist() == [0, 0, 0]


def test_a_customer_without_coordinates_is_at_its_own_warehouse():
    lanes = derive(sites(own=5, other=7), {"warehouse": "own"}).lanes
    assert lanes.hours.tolist() == pytest.approx([0, 0.5 + 2 * ROAD_KM / 80], rel=1e-5)


def test_with_roles_other_mains_go_by_their_distance_to_the_nearest_main():
    places = sites(own=0, neighbour=0.1, west=-3, nearest=2, east=5, remote=40)
    lanes = derive(places | {"role": ["regular"] * 2 + ["main"] * 4}, at(0, warehouse="own")).lanes
    assert lanes.warehouse.tolist() == ["own", "nearest", "east", "west", "remote"]
    assert lanes.hours[2] == pytest.approx(0.5 + 5 * ROAD_KM / 80, rel=1e-5)


def test_a_main_is_its_own_nearest_main():
    lanes = derive(sites(a=-2, own=0, b=1.5) | {"role": "main"}, at(-1.5, warehouse="own")).lanes
    assert lanes.warehouse.tolist() == ["own", "b", "a"]


def test_parents_come_last_however_near_or_far():
    places = sites(top=60, parent=0.2, own=0, sister=3) | {"supplied_by": ["", "top", "parent", "parent"]}
    assert derive(places, {"warehouse": "own"}).lanes.warehouse.tolist() == ["own", "sister", "parent", "top"]


def test_without_coordinates_a_parent_takes_its_days_of_resupply():
    places = {"warehouse": ["centre", "own", "other"], "supplied_by": ["", "centre", "centre"], "resupply_days": 2}
    case = derive(places, {"warehouse": "own"})
    assert case.lanes[["warehouse", "hours", "cost"]].to_numpy().tolist() == [["own", 0, 0], ["centre", 48, 30]]
    assert any("no known distance" in warning for warning in case.warnings)


def test_a_lane_past_the_last_tariff_pays_it_and_says_so():
    case = derive(sites(a=5), at(0), {"up_to_km": [100, 200], "cost": [1, 2]})
    assert case.lanes.cost.tolist() == [2]
    assert any("last tariff's 200 km" in warning for warning in case.warnings)


def test_a_customer_out_of_reach_is_named():
    case = derive(sites(a=50, b=60), at(0))
    assert case.lanes.empty
    assert any("No lane reaches 'C'" in warning for warning in case.warnings)


def test_a_customer_that_nothing_places_is_a_fault():
    with pytest.raises(sparewise.CaseError, match="nothing says who serves 'C'"):
        derive(sites(a=1, b=2), {})
