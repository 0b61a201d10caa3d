import pandas as pd
import pytest
from drawn_networks import regional_case
from study_cases import fill_rate, one_site, placed

import sparewise


def levels_of(result, variant):
    return result.levels[result.levels.variant == variant].drop(columns="variant")


def test_variants_cost_what_their_own_plans_do():
    case = one_site()
    fewer, stricter = one_site(5), {"targets": [{"target": "shelf", "fill_rate": 0.99}]}
    vary = {"demand_factor": [1, 2], "lead_time_factor": [1, 0.5]}
    result = sparewise.compare(case, vary=vary, scenarios={"fewer": fewer, "stricter": stricter})
    others = [case.replace(settings={"demand_factor": d, "lead_time_factor": t}) for d in (1, 2) for t in (1, 0.5)]
    others += [fewer, case.replace(**stricter)]
    given = sparewise.plan(case)
    assert result.variants.variant[2] == "demand_factor=2, lead_time_factor=1"
    for row, other in zip(result.variants.itertuples(), others, strict=True):
        assert row.cost_per_year == pytest.approx(sparewise.plan(other).cost_per_year, rel=1e-3)
        assert row.cost_change == pytest.approx(row.cost_per_year - given.cost_per_year)
        kept = given.levels[given.levels.part.isin(other.parts.part)]
        assert row.unchanged_service == pytest.approx(sparewise.evaluate(other, kept).service.achieved[0])


def test_the_unchanged_plan_is_tried_on_other_demand_and_lead_times():
    case = one_site()
    result = sparewise.compare(case)
    assert len(result.stress) == 7
    for row in result.stress.itertuples():
        longer = case.parts.lead_time_days * row.demand_factor * row.lead_time_factor
        other = case.replace(parts=case.parts.assign(lead_time_days=longer))
        assert row.service == pytest.approx(fill_rate(other, levels_of(result, "as given")))


def test_planning_with_laterals_beats_planning_without():
    case = regional_case(30)
    result = sparewise.compare(case, study="laterals", lines=150_000)
    apart, ignoring, eased, _, corrected = result.variants.itertuples()
    assert [name[0] for name in result.variants.variant[1:]] == list("1234")
    assert apart.investment == pytest.approx(ignoring.investment)
    assert ignoring.investment > eased.investment > corrected.investment
    assert ignoring.cost_per_year > eased.cost_per_year > corrected.cost_per_year
    truth = sparewise.evaluate(case, levels_of(result, eased.variant), lines=300_000, seed=9)
    assert (truth.service.achieved > truth.service.required - 0.005).all()
    assert eased.cost_per_year == pytest.approx(truth.cost_per_year, rel=0.01)


def test_without_emergency_options_lines_queue_at_their_own_site():
    case = placed(0, sites=3, own=True, targets=None, settings={"emergency_cost": 200, "waiting_cost_per_hour": 5})
    options, others, none = sparewise.compare(case, study="emergency", lines=100_000).variants.itertuples()
    assert options.emergency > 0 == others.emergency == none.emergency
    assert others.shipping > 0 == none.shipping
    assert options.cost_per_year < none.cost_per_year


def pairs(numbers):
    """New and repaired parts, of which each pair has promises of its own."""
    cost, share, rate = [5, 150, 40], [0, 0, 0.4], [12, 12, 5]
    parts = [
        {"part": f"{kind}{n}", "price": 200, "lead_time_days": 14, "emergency_cost": 60}
        | ({"substitute": f"N{n}", "substitute_cost": cost[n], "cross_share": share[n]} if kind == "R" else {})
        for n in numbers
        for kind in "NR"
    ]
    return sparewise.Case(
        parts=parts,
        demand=[{"part": row["part"], "orders_per_year": rate[int(row["part"][1])]} for row in parts],
        targets=[{"target": "at once", "part": "each", "fill_rate": 0.9}],
        settings={"stockout": "emergency", "lead_times": "exponential"},
    )


def test_each_pair_gets_its_cheapest_policy():
    result = sparewise.compare(pairs(range(3)), study="substitution")
    alone = pd.concat(sparewise.compare(pairs([n]), study="substitution").variants[:5] for n in range(3))
    costs = alone.cost_per_year.to_numpy().reshape(3, 5)
    assert result.policies.iloc[:, 3:].to_numpy() == pytest.approx(costs)
    assert list(result.policies.policy) == list(alone.variant.iloc[costs.round(6).argmin(axis=1)])
    assert result.policies.policy.nunique() > 1
    assert list(result.variants.cost_per_year) == pytest.approx([*costs.sum(axis=0), costs.min(axis=1).sum()])
    assert result.variants.targets_met.all()


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"vary": {"holding_rat": [0.1]}}, "holding_rate"),
        ({"vary": {"holding_rate": ["much"]}}, "much"),
        ({"vary": {"holding_rate": 0.1}}, "no list of values"),
        ({"study": "lateral"}, "'laterals'"),
        ({"study": "laterals"}, "no laterals"),
        ({"study": "emergency"}, "emergency_cost"),
        ({"study": "substitution"}, "no part has a substitute"),
    ],
)
def test_faulty_variants_are_refused(options, told):
    with pytest.raises(sparewise.CaseError, match=told):
        sparewise.compare(one_site(), **options)
