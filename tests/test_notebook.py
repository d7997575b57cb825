"""Results as a notebook meets them."""

import inspect
import io

import pandas as pd
import pytest

import gcbranch
from benchmarks import recovery

MODEL = gcbranch.Model(N=7, r_s=0.3)
GRID = {"r_s": [0.1, 0.3], "selection": ["both", "positive"]}


def fitted():
    cells, sizes = recovery.data(1)
    data = {"affinities": {"file": cells}, "sizes": {"file": sizes}}
    return gcbranch.fit(
        hours_per_step=12, start_day=0, **data, model=recovery.FIXED | recovery.TRUTH, starts=2
    )


def labels(figure):
    assert figure._repr_png_().startswith(b"\x89PNG")
    return " ".join(
        f"{axes.get_xlabel()} {axes.get_ylabel()} {axes.get_title('left')}" for axes in figure.axes
    )


@pytest.mark.parametrize(
    ("compute", "label"),
    [
        (lambda: gcbranch.simulate(MODEL, 5, replicates=9, seed=1), "Cells in the centre"),
        (lambda: gcbranch.distribution(MODEL, 5), "Probability of that count"),
        (lambda: gcbranch.optimal_schedule(MODEL, 5), "Selection rate"),
        (lambda: gcbranch.clones(MODEL.replace(z_0=5), 5, seed=1), "Simpson diversity"),
        (fitted, "Mean affinity"),
    ],
)
def test_a_result_draws_and_describes_itself(compute, label):
    result = compute()
    assert label in labels(result.plot())
    name = result._fields[0]
    assert f".{name}\n" in repr(result)
    assert "<table" in result._repr_html_()
    assert len(repr(result)) < 12_000
    with pytest.raises(AttributeError, match="cannot be changed"):
        setattr(result, name, None)


@pytest.mark.parametrize(
    ("compute", "label"),
    [
        (lambda: gcbranch.expect(MODEL, 5, grid=GRID).query("r_s > 0.2"), "Time step"),
        (lambda: gcbranch.expect(MODEL, 5, grid=GRID).query("point > 0"), "Time step"),
        (lambda: gcbranch.expect(MODEL, 5, times=[5], grid=GRID), "Selection rate"),
        (lambda: gcbranch.expect_classes(MODEL, 5), "Cells in the centre"),
        (lambda: gcbranch.simulate(MODEL, 5, replicates=30).replicates, "Cells in the centre"),
        (lambda: gcbranch.optimal_rate(MODEL, 5), "Best constant rate"),
        (lambda: gcbranch.sensitivity(MODEL, 5), "Elasticity"),
    ],
)
def test_a_plain_table_is_known_by_its_columns(compute, label):
    assert label in labels(gcbranch.plot(pd.read_csv(io.StringIO(compute().to_csv(index=False)))))


def test_every_argument_is_explicit_and_documented():
    for function in filter(inspect.isfunction, (getattr(gcbranch, n) for n in gcbranch.__all__)):
        for name, parameter in inspect.signature(function).parameters.items():
            assert parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
            assert f"\n    {name}: " in function.__doc__
        assert ": None" not in function.__doc__


def test_each_point_of_a_grid_is_simulated_as_it_would_be_alone():
    both = gcbranch.simulate(MODEL, 4, replicates=20, seed=3, grid=GRID)
    alone = gcbranch.simulate(MODEL.replace(selection="positive"), 4, replicates=20, seed=3)
    for table, own in zip(both, alone):
        assert list(table)[:3] == ["point", "r_s", "selection"]
        assert table[table.point == 3].iloc[:, 3:].reset_index(drop=True).equals(own)
