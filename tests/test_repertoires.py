"""Repertoires of many clones, in the forms that labs have, against a plain count."""

import gzip
import re
import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gcbranch
from benchmarks.workflow import public_data

RNG = np.random.default_rng(14)
NUMBERS = ["cells", "mutations", "diversity", "top_mutation", "distinct"]
NUMBERS += ["clones", "largest_clone", "same_clone"]


def dna(length):
    return "".join(RNG.choice(list("ACGT"), length))


def changed(text, *sites):
    return "".join("CGTA"["ACGT".index(b)] if i in sites else b for i, b in enumerate(text))


A, B, C, KAPPA, LAMBDA = dna(300), dna(321), dna(309), dna(120), dna(132)


def invented():
    """Two samples, each numbering its clones and cells from 0, with different germlines for them."""
    rows = []
    for sample, germlines in ("node", [A, B, C]), ("spleen", [B, A]):
        for clone, germline in enumerate(germlines):
            for _ in range(5 - 2 * clone):
                sites = RNG.choice(np.arange(5, 290, 25), RNG.integers(4), replace=False)
                rows.append((sample, clone, changed(germline, *sites), germline))
    names = ["sample_id", "clone_id", "sequence_alignment", "germline_alignment"]
    table = pd.DataFrame(rows, columns=names)
    return table.assign(cell_id=table.groupby("sample_id").cumcount())


CELLS = invented()
NODE = CELLS.query("sample_id == 'node'")
ONE = NODE.query("clone_id == 0")


def plain_count(cells=CELLS, by="sample_id"):
    def differing(a, b):
        return [(i, x) for i, (x, y) in enumerate(zip(a, b)) if x != y and "N" not in (x, y)]

    rows = []
    for _, own in cells.groupby(by):
        listed = list(zip(own.clone_id, own.sequence_alignment, own.germline_alignment))
        changes = [(clone, change) for clone, s, g in listed for change in differing(s, g)]
        pairs = list(combinations(listed, 2))
        kin = [len(differing(a[1], b[1])) for a, b in pairs if a[0] == b[0]]
        n = len(own)
        top = max(map(changes.count, changes), default=0)
        rows.append(
            {
                "cells": n,
                "mutations": len(changes) / n,
                "diversity": np.mean(kin) if kin else np.nan,
                "top_mutation": top / n,
                "distinct": own.sequence_alignment.nunique() / n,
                "clones": own.clone_id.nunique(),
                "largest_clone": own.clone_id.value_counts().max() / n,
                "same_clone": len(kin) / len(pairs) if pairs else np.nan,
            }
        )
    return pd.DataFrame(rows)


def read(file, **keys):
    with warnings.catch_warnings(record=True, action="always") as said:
        table = gcbranch.centre_statistics(file, **keys)
    table.attrs["notes"] = "\n".join(str(warning.message) for warning in said)
    return table


def assert_same(table, expected=None, columns=NUMBERS):
    expected = plain_count() if expected is None else expected
    assert table[columns].to_numpy(float) == approx(expected[columns].to_numpy(float), nan_ok=True)


def says(table, pattern):
    return re.search(pattern, table.attrs["notes"])


@pytest.fixture
def fasta(tmp_path):
    def write(records, name="s.fasta"):
        (tmp_path / name).write_text("".join(f">{title}\n{text}\n" for title, text in records))
        return tmp_path / name

    return write


@pytest.mark.parametrize("suffix", ["tsv", "tsv.gz", "csv", "xlsx", "R.txt"])
def test_samples_of_many_clones(tmp_path, suffix):
    wide = CELLS.sample(frac=1, random_state=1).assign(sequence="ACGT", note="a, b", v_call="IGHV1")
    path = tmp_path / f"r.{suffix}"
    if suffix == "xlsx":
        with pd.ExcelWriter(path) as book:
            pd.DataFrame({"Read me": ["sorted twice"]}).to_excel(book, sheet_name="a")
            wide.to_excel(book, sheet_name="b", index=False)
    elif suffix == "R.txt":
        wide.to_csv(path, sep="\t", index_label=False)
    else:
        wide.to_csv(path, sep="," if suffix == "csv" else "\t", index=False)
    assert_same(table := read(path))
    assert table.centre.tolist() == ["node", "spleen"]


def test_without_samples_each_clone_is_a_centre():
    assert_same(read(NODE.drop(columns="sample_id")), plain_count(NODE, "clone_id"))
    table = read(CELLS, columns={"centre": "clone_id"})
    assert table.centre.tolist() == ["0, node", "0, spleen", "1, node", "1, spleen", "2"]
    assert_same(table, plain_count(by=["clone_id", "sample_id"]))


def test_without_clone_calls_what_needs_them_is_empty():
    table = read(CELLS.drop(columns="clone_id"))
    assert_same(table, columns=["cells", "mutations", "distinct"])
    assert table[["diversity", "top_mutation", *NUMBERS[-3:]]].isna().all(axis=None)
    assert says(table, "no clone_id.*DefineClones")
    assert_same(read(ONE.drop(columns="clone_id")), plain_count(ONE))


def test_cells_without_a_clone_count_for_the_rest():
    table = read(NODE.assign(clone_id=NODE.clone_id.where(NODE.clone_id < 2)))
    assert_same(table, plain_count(NODE), ["cells", "mutations"])
    assert_same(table, plain_count(NODE.query("clone_id < 2")), ["diversity", *NUMBERS[-3:]])


def test_a_clone_with_two_light_chains():
    lights = [KAPPA, changed(KAPPA, 7), changed(LAMBDA, 9), changed(LAMBDA, 9, 30), LAMBDA]
    light = ONE.assign(
        sequence_alignment=lights,
        germline_alignment=[KAPPA] * 2 + [LAMBDA] * 3,
        v_call=["IGKV4"] * 2 + ["Musmus IGLV1*01 F"] * 3,
        clone_id=None,  # as Change-O leaves it
    )
    table = read(pd.concat([light, ONE.assign(v_call="IGHV1")]))
    heavy = plain_count(ONE).iloc[0]
    assert table[["cells", "clones"]].iloc[0].tolist() == [5, 1]
    assert table.mutations[0] == approx(heavy.mutations + 4 / 5)
    assert table.diversity[0] == approx(heavy.diversity + (1 + 1 + 1 + 2) / 10)


def test_where_few_cells_have_both_chains_all_are_read_by_the_heavy():
    light = CELLS[:1].assign(sequence_alignment=changed(KAPPA, 3), germline_alignment=KAPPA)
    table = read(pd.concat([CELLS.assign(locus="IGH"), light.assign(locus="IGK")]))
    assert_same(table)
    assert says(table, "1 of 18 records are chains that most cells lack")


def test_several_files(tmp_path):
    paths = [tmp_path / "node.tsv", tmp_path / "spleen.tsv.gz"]
    for path, (_, own) in zip(paths, CELLS.groupby("sample_id")):
        own.drop(columns="sample_id").to_csv(path, sep="\t", index=False)
    assert_same(table := read(paths))
    assert table.centre.tolist() == ["node", "spleen"]
    assert_same(halves := read([CELLS[:4], CELLS[4:]]))
    assert says(halves, "node is also in .* pooled")
    with pytest.raises(gcbranch.GcbranchError, match=r"node\.tsv is given twice"):
        read([paths[0], paths[0]])


@pytest.mark.parametrize("header", ["duplicate_count", "umi_count", "DUPCOUNT"])
def test_molecules_are_not_cells(header):
    counted = CELLS.assign(**{header: 1 + CELLS.cell_id})
    assert_same(table := read(counted))
    assert says(table, "counts molecules")
    contigs = [f"AAAC{cell}-1_contig_1" for cell in CELLS.cell_id]
    assert_same(read(counted.drop(columns="cell_id").assign(sequence_id=contigs)))
    repeated = plain_count(CELLS.loc[CELLS.index.repeat(counted[header])])
    assert_same(read(counted.drop(columns="cell_id")), repeated)
    assert_same(read(counted, columns={"count": header}), repeated)


@pytest.mark.parametrize(
    ("header", "values", "column", "expected"),
    [
        ("timepoint", ["d7", "d28"], "day", [7, 28]),
        ("Time point", ["1 week", "4 weeks"], "day", [7, 28]),
        ("week", [1, 4], "day", [7, 28]),
        ("timepoint", ["boost", "prime"], "centre", ["1, boost", "1, prime"]),
        ("group", ["KO", "ND"], "condition", ["KO", "ND"]),
        ("Treatment", ["+Dox", "none"], "condition", ["+Dox", "none"]),
        ("animal", ["1.1", "1.10"], "mouse", ["1.1", "1.10"]),
        ("tissue", ["node", "spleen"], "centre", ["1, node", "1, spleen"]),
        ("sample_id", ["a", "b"], "centre", ["1, a", "1, b"]),
    ],
)
def test_designs_are_never_pooled(header, values, column, expected):
    labels = CELLS.sample_id.map(dict(zip(["node", "spleen"], values)))
    table = read(CELLS.drop(columns="sample_id").assign(centre=1, **{header: labels}))
    assert_same(table)
    assert table[column].tolist() == expected


@pytest.mark.parametrize("label", ["day", "mouse", "condition"])
def test_a_row_that_lacks_a_label_is_no_centre_of_its_own(label):
    table = read(CELLS.assign(**{label: [None] + [7] * (len(CELLS) - 1)}))
    assert_same(table, plain_count(CELLS[1:]))
    assert says(table, "1 of 17 records have no centre")


def test_what_may_be_a_design_is_pooled_with_a_word():
    table = read(ONE.assign(sort_batch=list("aabbb"), genotype=list("vwxyz"), dose_ug=5))
    assert_same(table, plain_count(ONE))
    assert says(table, "different values of 'sort_batch', such as 'a' and 'b', are pooled")
    assert says(table, "'genotype' has too many values")
    assert not says(table, "dose_ug")


@pytest.mark.parametrize("site", [20, 120, 250])
@pytest.mark.parametrize(
    "slip", [lambda s, i: s[:i] + s[i + 3 :], lambda s, i: s[:i] + "TT" + s[i:]]
)
def test_a_slipped_row_is_left_out_and_its_position_named(site, slip):
    slipped = ONE[:1].assign(sequence_alignment=slip(A, site), cell_id="x", sequence_id="odd")
    table = read(pd.concat([CELLS, slipped]))
    assert_same(table)
    found = says(table, r"1 of 18 records .* left out .*row 19, record 'odd'.* position (\d+)")
    assert int(found[1]) == approx(site + 1, abs=4)


def test_many_slipped_rows_are_a_fault_of_the_file():
    slipped = CELLS.assign(sequence_alignment=[s[:99] + s[100:] for s in CELLS.sequence_alignment])
    with pytest.raises(gcbranch.GcbranchError, match=r"row 2: .*not aligned.*\(9 of 17 records"):
        read(pd.concat([slipped[:9], CELLS[9:]]))


@pytest.mark.parametrize("nothing", [None, "NA", "N" * 300])
def test_a_clone_with_no_germline(nothing):
    lacking = (CELLS.sample_id == "node") & (CELLS.clone_id == 0)
    table = read(CELLS.assign(germline_alignment=CELLS.germline_alignment.mask(lacking, nothing)))
    assert_same(table, plain_count(CELLS[~lacking]))
    assert says(table, "5 of 17 records have no germline")


def test_a_row_borrows_its_clones_germline():
    assert_same(
        read(CELLS.assign(germline_alignment=CELLS.germline_alignment.mask(CELLS.index == 1)))
    )


def test_copies_of_a_germline_that_differ():
    table = read(ONE.assign(germline_alignment=[changed(A, 0, 41), A, A, A, A[:-9] + "N" * 9]))
    assert_same(table, plain_count(ONE))
    assert says(table, "1 records have a germline that differs")
    for tied in [changed(A, 0), A], [A, changed(A, 0)]:
        assert_same(read(ONE[:2].assign(germline_alignment=tied)), plain_count(ONE[:2]))


def test_a_clone_id_that_is_used_twice():
    table = read(NODE.assign(clone_id=1))
    assert_same(table, plain_count(NODE), NUMBERS[:5])
    assert says(table, "1 clones have cells with unlike germlines")


def test_a_masked_junction_hides_mutations_but_not_differences():
    masked = CELLS.assign(
        germline_alignment=[g[:200] + "N" * 60 + g[260:] for g in CELLS.germline_alignment]
    )
    assert_same(table := read(masked), plain_count(masked))
    assert (table.mutations < plain_count().mutations).all()
    assert table.diversity.tolist() == approx(plain_count().diversity.tolist())


def test_change_os_old_names_and_rows_that_are_no_cells():
    old = {"sequence_alignment": "SEQUENCE_IMGT", "germline_alignment": "GERMLINE_IMGT_D_MASK"}
    old |= {"clone_id": "CLONE", "sample_id": "SAMPLE", "cell_id": "CELL"}
    extra = ONE[:3].assign(
        cell_id=list("xyz"),
        is_cell=["F", "T", "T"],
        FUNCTIONAL=["T", "F", "T"],
        LOCUS=["IGH", "IGH", "TRB"],
    )
    table = read(pd.concat([CELLS.assign(LOCUS="IGH"), extra]).rename(columns=old))
    assert_same(table)
    assert says(table, "1 of 20 records are flagged as not from a cell")


TWO = CELLS.query("clone_id == 0")  # of two centres, with the germlines A and B
RECORDS = [(f"s{i}|centre={row.sample_id}", row.sequence_alignment) for i, row in TWO.iterrows()]


@pytest.mark.parametrize(
    "title", ["germline|centre={}", "{}_GERM", "Germline_{}", "naive centre={}", "{}|UCA"]
)
def test_a_germline_for_each_centre(fasta, title):
    germlines = [(title.format("spleen"), B), (title.format("node"), A)]
    assert_same(read(fasta(RECORDS + germlines)), plain_count(TWO))
    assert_same(read(fasta(RECORDS), germline=fasta(germlines, "g.fa")), plain_count(TWO))


def test_each_centre_keeps_its_own_germline_though_another_is_nearer(fasta):
    records = [("a_GERM", A), ("b_GERM", changed(A, 5)), ("s|centre=a", changed(A, 5))]
    assert read(fasta([*records, ("s|centre=b", changed(A, 5))])).mutations.tolist() == [1, 0]


@pytest.mark.parametrize(
    "title",
    ["s{}|DUPCOUNT={}", "s{};size={};", "s{} count:{}", "s{}@{}", "s{}_x{}", "s{}_abundance={}"],
)
def test_counts_in_titles_and_a_root_that_was_observed(fasta, title):
    records = [(title.format(i, 2), s) for i, s in enumerate(ONE.sequence_alignment)]
    table = read(fasta([*records, (title.replace("s{}", "naive").format(3), A)]))
    unmutated = ONE[:3].assign(sequence_alignment=A)
    assert_same(table, plain_count(pd.concat([ONE, ONE, unmutated])))


def test_a_number_that_may_be_a_count_is_pointed_out(fasta):
    path = fasta([("7_GERM", A), ("s1_3", changed(A, 4)), ("s2_1", A), ("s3_1", changed(A, 9))])
    assert says(table := read(path), "count: last_number")
    assert (table.cells[0], read(path, columns={"count": "last_number"}).cells[0]) == (3, 5)


def test_cell_rangers_v_and_j_parts():
    v, junction, j, utr, constant = A[:280], "TGT" + dna(30) + "TGG", B[:45], dna(40), dna(60)
    rows = [
        {
            "cell_id": f"c{i}",
            "sequence_alignment": utr
            + changed(v, *sites)
            + junction
            + changed(j, *sites)
            + constant,
            "germline_alignment": v + "TGTGCAAGA" + dna(17) + "TACTGG" + j + constant + dna(200),
            "junction": junction,
            "v_cigar": "40S289M132S",
            "j_cigar": "350S51M60S",
        }
        for i, sites in enumerate([(), (10,), (10, 100)])
    ]
    table = read(pd.DataFrame(rows).assign(clone_id="clonotype1"))
    assert table[NUMBERS[:4]].iloc[0].tolist() == approx([3, 5 / 3, 2, 2 / 3])
    assert says(table, "Cell Ranger.*MakeDb")


@pytest.mark.parametrize(
    ("unit", "limit"),
    [
        (b"7\tM1\tACGT\n", "cells"),
        (b"A", "characters"),
        (b"\t" * 2**17 + b"\n", "columns"),
        (b">s\nACGT\n", "records"),
    ],
)
def test_a_file_that_swells_is_refused_before_it_is_held(tmp_path, unit, limit):
    head = b"" if unit.startswith(b">") else b"day\tmouse\tsequence\n"
    block = gzip.compress(unit * (2**20 // len(unit)))
    (path := tmp_path / "big.gz").write_bytes(gzip.compress(head) + block * 100)
    with pytest.raises(gcbranch.GcbranchError, match=rf"big\.gz: .*above the limit of .* {limit}"):
        read(path)
    with pytest.raises(gcbranch.GcbranchError, match=r"big\.gz: .*above the limit of"):
        gcbranch.fit(hours_per_step=6, start_day=0, sizes={"file": path})


@pytest.mark.skipif(
    not (public_data() and (public_data() / "repertoires").exists()),
    reason="the public repertoires are not ours to ship; see docs/contributing/index.md",
)
@pytest.mark.parametrize(
    ("name", "cells", "mutations"),
    [("bulk_clones", 4148, 20.6), ("paired_clones", 200, 24.9), ("igblast", 82, 3.4)],
)
@pytest.mark.slow
def test_public_repertoires(name, cells, mutations):
    """The expected values count rows that slip too, of which the first file has a few."""
    table = read(public_data() / f"repertoires/{name}.tsv.gz")
    assert table.cells.sum() == approx(cells, rel=0.01 * (name == "bulk_clones"))
    assert np.average(table.mutations, weights=table.cells) == approx(mutations, abs=0.1)
