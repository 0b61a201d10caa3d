"""The map of a network: its warehouses by the stock they hold, and the lines that flow from them.

It is plain SVG, because Plotly's maps fetch their coastlines from the internet.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd

from sparewise.evaluation import Result
from sparewise.reporting.blocks import Drawing
from sparewise.reporting.pages import ASSETS

WIDTH = 560
_PLACE = ["longitude", "latitude"]
_MOST_FLOWS, _MOST_CUSTOMERS = 1500, 3000
_LEAST_DEGREES = 1.0
_LETTER_WIDTH, _LINE_HEIGHT = 7.6, 15


@dataclass(frozen=True)
class View:
    """An equirectangular projection that is true to scale at its centre."""

    centre: Any
    scale: Any
    height: int

    @classmethod
    def around(cls, places: Any) -> Self:
        # The map's edge goes in the widest gap between longitudes, which need not be at the date line.
        longitudes = np.sort(places[:, 0])
        gaps = np.diff(longitudes, append=longitudes[0] + 360)
        east, breadth = longitudes[gaps.argmax()], 360 - gaps.max()
        centre = np.array([east - breadth / 2, (places[:, 1].min() + places[:, 1].max()) / 2])
        squeeze = max(np.cos(np.radians(centre[1])), 0.2)
        span = np.maximum([breadth * squeeze, np.ptp(places[:, 1])], _LEAST_DEGREES) * 1.2
        height = int(np.clip(WIDTH * span[1] / span[0], 320, 460))
        return cls(centre, min(WIDTH / span[0], height / span[1]) * np.array([squeeze, -1]), height)

    def pixels(self, degrees: Any) -> Any:
        return (degrees - self.centre) * self.scale + [WIDTH / 2, self.height / 2]

    def placed(self, table: pd.DataFrame) -> pd.DataFrame:
        longitude = (table.longitude - self.centre[0] + 180) % 360 - 180 + self.centre[0]
        x, y = self.pixels(np.column_stack([longitude, table.latitude])).round(1).T
        return table.assign(x=x, y=y)


def network_map(result: Result, by_warehouse: pd.DataFrame) -> Drawing | None:
    """None where no warehouse has coordinates. `by_warehouse` has the `investment` of each, in the case's order."""
    sites = result.case.warehouses.assign(investment=by_warehouse.investment.to_numpy()).dropna(subset=_PLACE)
    if sites.empty:
        return None
    customers = result.case.customers.dropna(subset=_PLACE)
    view = View.around(np.vstack([sites[_PLACE], customers[_PLACE]]))
    sites, customers = view.placed(sites).sort_values("investment", ascending=False), view.placed(customers)
    largest = np.clip(70 / np.sqrt(len(sites)), 7, 17)
    sites["radius"] = (largest * np.sqrt(sites.investment / sites.investment.max())).fillna(0).clip(3.5).round(1)
    ends = sites[["warehouse", "x", "y"]].set_axis(["source", "from_x", "from_y"], axis=1)
    flows = result.supply.merge(ends).merge(customers[["customer", "x", "y"]])
    flows = flows[(flows.x != flows.from_x) | (flows.y != flows.from_y)].nlargest(_MOST_FLOWS, "lines_per_year")
    weight = np.sqrt(flows.lines_per_year / flows.lines_per_year.max())
    boldest = np.clip(50 / np.sqrt(len(flows) + 1), 1.2, 3.4)
    flows = flows.assign(width=(0.4 + boldest * weight).round(1), opacity=(0.12 + 0.6 * weight).round(2))[weight > 0.05]
    content = {
        "width": WIDTH,
        "height": view.height,
        "land": "".join(_land(view)),
        "flows": list(flows.itertuples()),
        "resupply": list(sites.merge(ends, left_on="supplied_by", right_on="source").itertuples()),
        "customers": list(customers.head(_MOST_CUSTOMERS).itertuples()),
        "sites": list(sites.itertuples()),
        "labels": list(_labels(sites, view.height)),
    }
    return Drawing("map.html", content)


@cache
def _rings() -> list[tuple[Any, Any]]:
    """Each outline in degrees, with the two corners of the box around it."""
    land = json.loads((ASSETS / "land.json").read_bytes())
    rings = (np.reshape(ring, (-1, 2)).cumsum(axis=0) / land["steps_per_degree"] for ring in land["rings"])
    return [(ring, np.array([ring.min(axis=0), ring.max(axis=0)])) for ring in rings]


def _land(view: View) -> Iterator[str]:
    """An SVG path for each outline in view."""
    boxes, size = np.array([box for _, box in _rings()]), np.array([WIDTH, view.height])
    for turn in ([-360, 0], [0, 0], [360, 0]):
        corners = view.pixels(boxes + turn)
        for seen in np.flatnonzero(((corners.max(axis=1) > 0) & (corners.min(axis=1) < size)).all(axis=1)):
            # Far points are drawn in to a frame around the view, where most of them coincide.
            points = np.clip(view.pixels(_rings()[seen][0] + turn), -size, 2 * size).round().astype(int)
            points = points[(points != np.roll(points, 1, axis=0)).any(axis=1)]
            if len(points) > 2:
                yield f"M{' '.join(map(str, points.ravel().tolist()))}Z"


def _labels(sites: pd.DataFrame, height: int) -> Iterator[tuple[str, float, float]]:
    """The largest warehouses choose first. One that finds no free side goes without a label."""
    taken = [(s.x - s.radius, s.y - s.radius, s.x + s.radius, s.y + s.radius) for s in sites.itertuples()]
    for site in sites.itertuples():
        across, down = _LETTER_WIDTH * len(site.warehouse) / 2, _LINE_HEIGHT / 2
        for right, below in ((1, 0), (-1, 0), (0, -1), (0, 1)):
            x, y = site.x + right * (site.radius + 3 + across), site.y + below * (site.radius + 2 + down)
            inside = across < x < WIDTH - across and down < y < height - down
            if inside and not any(
                a < x + across and c > x - across and b < y + down and d > y - down for a, b, c, d in taken
            ):
                taken.append((x - across, y - down, x + across, y + down))
                yield site.warehouse, round(x, 1), round(y, 1)
                break
