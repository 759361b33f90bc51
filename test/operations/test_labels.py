"""The product and the record's particulars are no reason to plan again."""

from small_farm import change, last_number, restart, spraying, started

LABELS = {"product.name": "Prosaro", "product.rate": "1 L/ha", "record.operator": "0123"}


def test_a_running_mission_takes_them_with_no_new_plan(journal):
    swarm, _ = started(journal=journal)
    spraying(swarm)
    before = last_number(swarm)
    change(swarm, LABELS)
    swarm.run(5)
    assert (last_number(swarm), swarm.controller.searching) == (before, False)
    restart(swarm, 1)
    assert LABELS.items() <= swarm.controller.settings.flat().items()
