"""Files of sequences, as repertoire tools write them, against the statistics' definitions."""

import gzip
import re
import warnings

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import gcbranch
from benchmarks import true_sequences
from benchmarks.lineages import INVENTED, model
from benchmarks.truth import example, lab
from benchmarks.workflow import public_data
from gcbranch.pipeline.layout import ROOT

TRUE, FASTA = lab.TRUE, INVENTED["germline"]
GERMLINE = TRUE.germline.tobytes().decode()
HEAVY = len(FASTA.read_text().split("\n")[1])
CELLS = example.sequences(3, {"r_mut": 0.25, "z_0": 5, "capacity": 80}, centres=3)
COUNTED = CELLS.value_counts(sort=False).reset_index()
STATISTICS = "affinity", "affinity_sd", "mutations", "diversity", "top_mutation", "distinct"
NEWER = ["mutations_sd", "top_sequence"]
CLONE_STATISTICS = "clones", "largest_clone", "same_clone"
PLAIN = ["cells", *STATISTICS[2:]]


def by_definition(cells=CELLS):
    rows = []
    for _, texts in cells.groupby("centre").sequence:
        dna = np.frombuffer("".join(texts).encode(), np.uint8).reshape(len(texts), -1)
        affinity = TRUE.effects[np.arange(dna.shape[1]), dna].sum(axis=1)
        rows.append({"cells": len(dna)} | true_sequences.statistics(dna, affinity, TRUE.germline))
    return pd.DataFrame(rows)


def read(file, germline=FASTA, **keys):
    with warnings.catch_warnings(record=True, action="always") as said:
        table = gcbranch.centre_statistics(file=file, germline=germline, **keys)
    table.attrs["notes"] = " ".join(str(warning.message) for warning in said)
    return table


def assert_same(table, expected=None, columns=PLAIN):
    expected = by_definition() if expected is None else expected
    assert table[columns].to_numpy(float) == approx(expected[columns].to_numpy(float))


def imgt(text):
    return f"{text[:20]}...{text[20:45]}......{text[45:]}"


def airr(dress=str):
    """A row for each chain, in no order."""
    rows = [
        {
            "sequence_id": f"cell{i}_{locus}",
            "sequence": "TTAGG" + row.sequence[part],
            "productive": "T",
            "locus": locus,
            "sequence_alignment": dress(row.sequence[part]),
            "germline_alignment": dress(GERMLINE[part]),
            "cell_id": f"cell{i}",
            "sample_id": row.centre,
            "count": row["count"],
            "v_call": "",
        }
        for i, row in COUNTED.iterrows()
        for locus, part in (("IGH", slice(HEAVY)), ("IGK", slice(HEAVY, None)))
    ]
    return pd.DataFrame(rows).sample(frac=1, random_state=1)


def test_the_statistics_are_those_of_their_definitions():
    table = read(COUNTED, effects={"file": INVENTED["file"]})
    assert list(table) == [
        "centre",
        "day",
        "cells",
        *STATISTICS,
        "condition",
        *CLONE_STATISTICS,
        *NEWER,
    ]
    assert table.centre.tolist() == ["GC1", "GC2", "GC3"]
    assert set(table.day) == {10}
    assert_same(table, columns=["cells", *STATISTICS, *NEWER])
    assert_same(read(CELLS.assign(germline="IGHV1-72*01")))


def test_a_cell_without_an_affinity_counts_for_the_rest():
    kd = np.where(np.arange(len(CELLS)) % 3, 10.0 ** -(np.arange(len(CELLS)) % 7), np.nan)
    table = read(CELLS.assign(Kd=kd), columns={"affinity": "Kd"}, scale="kd")
    assert_same(table)
    logs = pd.Series(np.log10(kd)).groupby(CELLS.centre)
    assert table.affinity.tolist() == approx(logs.mean().tolist())
    assert table.affinity_sd.tolist() == approx(logs.std().tolist())
    assert "30 of 90 cells have no affinity" in table.attrs["notes"]


@pytest.mark.parametrize("germline", [FASTA, None])
@pytest.mark.parametrize("dress", [str, str.lower, imgt])
def test_airr_rows_are_joined_into_cells(tmp_path, germline, dress):
    rows = airr(dress)
    first = rows.query("locus == 'IGH'").iloc[:1]
    others = [
        first.assign(productive="F", sequence_alignment="ACGT" * 20),
        first.assign(cell_id="lonely"),
        pd.concat([first, first]).assign(cell_id="doublet"),
    ]
    pd.concat([rows, *others]).to_csv(path := tmp_path / "a.tsv.gz", sep="\t", index=False)
    assert_same(table := read(path, germline))
    for note in "1 of .* are unproductive", "1 of .* lack a chain", "2 of .* a chain twice":
        assert pd.Series([table.attrs["notes"]]).str.contains(note).item()


def test_counts_that_differ_between_chains_are_molecules():
    rows = airr()
    table = read(rows.assign(count=range(1, len(rows) + 1)))
    assert_same(table, by_definition(COUNTED))
    assert "counts molecules" in table.attrs["notes"]


@pytest.mark.parametrize("germline", [FASTA, None])
@pytest.mark.parametrize(
    "title", ["s{0}|centre={centre}|DUPCOUNT={count}", "s{0} centre={centre};size={count};"]
)
def test_fasta_with_the_germline_as_a_record(tmp_path, germline, title):
    records = [("Germline", GERMLINE)]
    records += [(title.format(i, **row), row.sequence) for i, row in COUNTED.iterrows()]
    text = "".join(f">{t}\r\n{imgt(s)[:60].lower()}\r\n{imgt(s)[60:]}\r\n" for t, s in records)
    (path := tmp_path / "a.fa.gz").write_bytes(gzip.compress(text.encode("utf-8-sig")))
    assert_same(table := read(path, germline, day=7))
    assert "records are the germline" in table.attrs["notes"]
    assert set(table.day) == {7}


def test_our_own_files_read_back(tmp_path):
    found = gcbranch.lineages(model(INVENTED), 20, centres=3, cells=20, seed=1)
    found.write(tmp_path)
    cells = found.sequences.assign(centre=found.sequences.name.str[1])
    assert_same(read(tmp_path / "lineages/sequences.fasta"), by_definition(cells))
    assert_same(read(tmp_path / "lineages/sequences.airr.tsv", None), by_definition(cells))


@pytest.mark.parametrize("mutation", ["example", "point"])
def test_all_that_we_write_is_read(tmp_path, monkeypatch, mutation):
    monkeypatch.chdir(ROOT)
    example = yaml.safe_load((ROOT / "examples/lineages.yaml").read_text())
    example = example["experiments"]["invented_antibody"]
    options = example["analyses"]["lineages"]
    if mutation == "point":
        example["model"] |= {"mutation": "point", "N": 32, "a_0": 16}
        options = {"times": [24, 44], "centres": 5}
    with warnings.catch_warnings(action="ignore"):
        found = gcbranch.lineages(gcbranch.Model(**example["model"]), 44, **options, seed=1)
    found.write(tmp_path)
    airr = read(tmp_path / "lineages/sequences.airr.tsv", None)
    fasta = read(tmp_path / "lineages/sequences.fasta", FASTA if mutation == "example" else None)
    assert sorted(airr.cells) == sorted(found.shapes.cells[found.shapes.cells > 0])
    assert_same(airr, fasta)


@pytest.mark.parametrize("filler", ["N", ".", "-", "R", ""])
def test_unread_ends_are_no_mutations(filler):
    trimmed = CELLS.assign(sequence=[filler * 17 + s[17:-8] + filler * 8 for s in CELLS.sequence])
    mended = CELLS.assign(
        sequence=[GERMLINE[:17] + s[17:-8] + GERMLINE[-8:] for s in CELLS.sequence]
    )
    assert_same(read(trimmed), by_definition(mended))


def test_rows_with_their_own_trimmed_germlines_and_insertions():
    starts = np.arange(len(CELLS)) % 3 * 6
    rows = CELLS.assign(
        sequence=[s[k:50] + "AC" + s[50:] for s, k in zip(CELLS.sequence, starts)],
        germline_alignment=[GERMLINE[k:50] + "--" + GERMLINE[50:] for k in starts],
    )
    masked = CELLS.assign(sequence=["N" * k + s[k:] for s, k in zip(CELLS.sequence, starts)])
    assert_same(read(rows, None), read(masked))


def test_an_unknown_base_differs_from_nothing():
    other = "A" if GERMLINE[0] != "A" else "C"
    table = read(pd.DataFrame({"sequence": [GERMLINE, other + GERMLINE[1:], "N" + GERMLINE[1:]]}))
    assert table[PLAIN].iloc[0].tolist() == approx([3, 1 / 3, 1 / 3, 1 / 3, 2 / 3])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda s: s[:70] + s[71:], "not aligned to the germline: near the germline's position"),
        (lambda s: GERMLINE[:-15] + GERMLINE[-14:], "not aligned"),
        (lambda s: s[:60] + "ACG" + s[60:], "not aligned"),
        (lambda s: s[::-1].translate(str.maketrans("ACGT", "TGCA")), "reverse complement"),
        (lambda s: s[::-1], "is that the right germline"),
        (lambda s: "EVQLQESG", "'E' at position 1 is not a base"),
    ],
)
def test_a_bad_record_is_named(tmp_path, spoil, cause):
    cells = CELLS.assign(name=[f"s{i}" for i in CELLS.index])
    cells.loc[40, "sequence"] = spoil(cells.sequence[40])
    cells.to_csv(path := tmp_path / "cells.csv", index=False)
    assert_same(table := read(path), by_definition(CELLS.drop(40)))
    assert re.search(f"left out .*row 42, record 's40': .*{cause}", table.attrs["notes"])
    cells.assign(sequence=cells.sequence[40]).to_csv(path, index=False)
    with pytest.raises(gcbranch.GcbranchError, match=f"cells.csv: row 2, record 's0': .*{cause}"):
        read(path)


def test_a_related_germline_is_a_wrong_one(tmp_path):
    related = [
        {"A": "C"}.get(base, "A") if i % 15 == 0 else base for i, base in enumerate(GERMLINE)
    ]
    (path := tmp_path / "other.fasta").write_text(">other\n" + "".join(related))
    with pytest.raises(gcbranch.GcbranchError, match="is that the right germline"):
        read(CELLS, path)
    with pytest.raises(gcbranch.GcbranchError, match="germline: this key is required"):
        read(CELLS, None)


@pytest.mark.slow
@pytest.mark.skipif(
    public_data() is None,
    reason="the public data are not ours to ship; see docs/methods/public-data.md",
)
def test_the_public_centres():
    columns = {"centre": "gc", "count": "abundance", "affinity": "delta_bind"}
    files = (
        public_data() / f"gcreplay_{name}" for name in ("sequences_day15.csv.gz", "naive.fasta")
    )
    table = read(*files, columns=columns)[list(STATISTICS)]
    assert table.mean().tolist() == approx([0.733, 0.766, 5.554, 8.787, 0.597, 0.897], abs=6e-4)
    assert table.std().tolist() == approx([0.359, 0.193, 0.939, 1.401, 0.200, 0.061], abs=6e-4)
