import pytest
from cooperative_perception import simulate


@pytest.mark.long
def test_near_the_junction_a_cav_is_unaware_only_with_occlusion_and_without_sharing():
    def unaware(occlusion, sharing):
        settings = {"network.lanes": 2, "network.length": 100, "network.flow": 500}
        settings |= {"sensing.occlusion": occlusion, "controller.cooperative_perception": sharing}
        return simulate({"cav_share": 0.9, "step": 0.2, "end": 60, "settings": settings})["unaware_near_percent"]

    assert unaware(occlusion=False, sharing=False) == 0
    assert unaware(occlusion=True, sharing=False) > 1 > unaware(occlusion=True, sharing=True)
