"""Counts of clones and colours, as labs save them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from samples import samples_of

import gcbranch
from gcbranch.config.files import Files
from gcbranch.config.fit import read_fit
from gcbranch.notes import Kind

WIDE = pd.DataFrame(
    {
        "day": [8, 8, 12],
        "centre": ["A", "B", "A"],
        "CFP": [6, 0, 1],
        "YFP": [3, 5, 0],
        "RFP": [1, 5, 0],
        "CY": [0, 0, 7],
    }
)
LONG = WIDE.melt(["day", "centre"], var_name="clone", value_name="count")
BY_CELL = LONG.loc[LONG.index.repeat(LONG["count"])].drop(columns="count")


def asked(table=LONG, **keys):
    section = {"hours_per_step": 12, "start_day": 4, "free": {"capacity": [5, 500]}}
    return read_fit("f", section | {"clones": {"file": table} | keys}, {}, 1, Files())


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        (LONG, {}),
        (BY_CELL, {}),
        (LONG.rename(columns={"clone": "Colour", "count": "Cells"}), {}),
        (WIDE, {"across": "clone"}),
        (WIDE.drop(columns="centre"), {"across": "clone"}),
        (WIDE.replace(0, np.nan), {"across": "clone"}),
        (WIDE.assign(Total=[10, 10, 8]), {"across": "clone"}),
    ],
    ids=["long", "by cell", "other names", "wide", "unnamed rows", "blanks", "totals"],
)
def test_every_form_gives_the_plain_count(tmp_path, table, keys):
    table.to_csv(tmp_path / "clones.csv", index=False)
    clones = samples_of(asked(tmp_path / "clones.csv", labelled_on=5, **keys), "clones")
    assert (clones.day.tolist(), clones.cells.tolist()) == ([8, 8, 12], [10, 10, 8])
    assert clones.clones.tolist() == [3, 2, 2]
    assert clones.largest_clone.tolist() == approx([0.6, 0.5, 7 / 8])
    assert clones.same_clone.tolist() == approx([36 / 90, 40 / 90, 42 / 56])


def test_centres_of_two_mice_or_conditions_are_never_one():
    both = pd.concat(LONG.assign(condition=c, mouse=m) for c in ("WT", "KO") for m in (1, 2))
    data = asked(both).first.data
    assert (data.conditions, len(data.design["clones"].samples), data.mice) == (
        ["WT", "KO"],
        12,
        8,
    )


def test_colours_are_as_likely_as_in_all_the_data_unless_shares_are_given():
    assert asked(labelled_on=5).first.data.design["clones"].colours.shares == approx(
        np.array([6, 7, 7, 8]) / 28
    )
    given = {"cfp": 0.4, "YFP": 0.3, "RFP": 0.2, "CY": 0.1}
    assert asked(labelled_on=5, shares=given).first.data.design["clones"].colours.shares == approx(
        [0.1, 0.2, 0.3, 0.4]
    )


def test_labels_that_look_like_colours_are_told_of():
    def is_told(table, **keys):
        return any(note.kind is Kind.COLOURS for note in asked(table, **keys).notes)

    own_labels = LONG.assign(clone=np.arange(len(LONG)))
    assert [is_told(LONG), is_told(LONG, labelled_on=5), is_told(own_labels)] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (WIDE.assign(Unlabelled=9), "'Unlabelled' count as one more"),
        (pd.DataFrame({"day": 8, "CFP": [33, 50, 9, 70], "YFP": [66, 50, 91, 31]}), "percentages"),
    ],
)
def test_what_may_be_no_count_of_a_colour_is_doubted(table, words):
    def doubts(table):
        notes = asked(table, across="clone", labelled_on=5).notes
        return " ".join(note.text for note in notes if note.kind is Kind.DOUBT)

    assert words in doubts(table)
    assert not doubts(pd.concat([WIDE, WIDE.assign(day=WIDE.day + 1)]))


def test_a_centre_holds_at_least_its_sample():
    assert asked().first.free["capacity"].low == 10
    assert asked(pooled=2).first.free["capacity"].low == 5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"labelled_on": 9}, "clones.labelled_on: day 9 is after the first sample, on day 8"),
        ({"shares": {"CFP": 1}}, "clones.shares: .* give `labelled_on` too"),
        ({"labelled_on": 5, "shares": {"GFP": 1}}, "clones.shares.GFP: the data have no such"),
        ({"labelled_on": 5, "shares": {"CFP": 1}}, "'CY', 'RFP', 'YFP' must have a share"),
        ({"labelled_on": 5, "shares": dict.fromkeys(LONG.clone, 0.5)}, "add up to 2"),
        ({"table": LONG.assign(count=LONG["count"] / 10)}, "row .* not a whole number"),
        ({"table": LONG.assign(count=-LONG["count"])}, "row .* is below 0"),
        ({"table": WIDE}, "across: clone"),
        ({"table": LONG.rename(columns={"count": "tally"})}, "columns.count: .* seem to be clones"),
    ],
)
def test_bad_input(keys, message):
    with pytest.raises(gcbranch.GcbranchError, match=message):
        asked(**keys)


def test_stated_effects_have_the_stated_means():
    stated = {"lethal": 0, "harmful": 0.5, "loss": 0.4, "helpful": 0.25, "gain": 0.2, "width": 0.1}
    model = gcbranch.Model(mutation=stated, r_s=0, r_d=0, r_div=1, r_mut=1)
    before, after = gcbranch.expect(model, 1).gc_affinity
    assert 0.1 * (after - before) == approx(0.25 * 0.2 - 0.5 * 0.4)
    with pytest.raises(gcbranch.GcbranchError, match=r"add up to 1\.1"):
        gcbranch.Model(mutation=stated | {"lethal": 0.35})
