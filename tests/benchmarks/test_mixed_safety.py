import pandas as pd
import pytest
from mixed_safety import ARMS, FIGURES, Case, Street, compare, report, run_case


@pytest.mark.parametrize("trams", ["in the road", "on their own track"])
def test_every_kind_of_vehicle_gets_through_and_pedestrians_wait_at_the_signal(trams):
    mix = {"flow": 150, "bus_share": 0.4, "pedestrians": 800, "cyclists": 400}
    street = Street(arms=4, length=70, green=15, cycle_lanes=True, trams=trams, **mix)
    result = run_case(Case(street, cav_share=0.2, errors={}), 1, "placebo", {})
    assert set(result.trips.query("status == 'arrived'").type) == {"car", "bus", "bicycle", "tram"}
    assert result.summary["max_kerb_wait_s"] > 0


def test_a_rise_is_given_as_a_total_with_its_cases():
    arms = {arm: pd.DataFrame(1.0, index=pd.Index(range(1, 11), name="case"), columns=FIGURES) for arm in ARMS}
    arms["hybrid"].loc[[3, 7], "crashes"] = 2
    row = compare(arms).loc["crashes"]
    assert (row["placebo"], row["hybrid"]) == ("10", "12")
    assert row["against actuated"].startswith("+2.0 (-")  # Two events more could be chance.
    assert "more crashes than under both references: [3, 7]" in report(arms)
