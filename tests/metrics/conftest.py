import pytest
from helpers import own_simulation

import cosim


def attached(config, end, **options):
    with own_simulation("-c", config, "--seed", 1) as sumo, cosim.attach(sumo, **options) as session:
        while sumo.simulation.getTime() < end:
            sumo.simulationStep()
    return session.result


@pytest.fixture(params=[cosim.run, attached], ids=["run", "attach"])
def simulate(request):
    def audited(config, end, **options):
        result = request.param(config, end=end, **options)
        assert result.summary["audit_mismatches"] == 0, result.notes
        return result

    return audited
