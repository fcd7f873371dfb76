"""The tour at other settings."""

from tests.notebooks.running import drawn, run_elsewhere


def test_the_tour_draws_every_pair_once_for_each_procedure(tmp_path):
    run_elsewhere("tour", tmp_path, alpha=0.01, gamma=0.2, pilot=300)
    marks = drawn(tmp_path, "tour/five_answers")
    assert [sorted(row.x) for _, row in marks.groupby("value")] == [list(range(1, 46))] * 5
    # The strongest pair is party and vote, and every procedure must find it positive.
    assert marks.query("x == 1").series.str.endswith("positive").all()
