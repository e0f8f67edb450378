import warnings

from tests.faults.harness import COMPARED, UNSET, Harness
from tests.support.places import SCALED


def test_after_each_kind_of_fault_the_end_state_is_that_of_an_undisturbed_run(make_stack, tmp_path):
    with Harness(tmp_path, seed=1) as harness:
        if not SCALED and "a full disk" not in harness.faults:
            warnings.warn("only root can make the small disk, so none was filled", stacklevel=1)
        list(harness.strike(len(harness.faults)))
        sent, calm, troubled = harness.finish()
        assert harness.troubled.counts() == sent
        worst_s, count = harness.troubled.worst_date_s(harness.start_s)
    assert (worst_s < 0.5, count) == (True, sent[UNSET])
    assert calm.keys() == COMPARED.keys()
    for table, rows in calm.items():
        assert troubled[table] == rows, table
