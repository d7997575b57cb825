"""Files as other programs export them."""

import re
import zipfile

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx
from samples import samples_of
from test_guesses import SIZES, fit_of, said
from test_repertoires import CELLS, KAPPA, ONE, A, assert_same, changed, plain_count, read, says
from test_starting import cells, sizes, start  # noqa: F401

import gcbranch
from gcbranch.pipeline.layout import ROOT

SHARED = ROOT.parent / "shared/exports"


# Tables


@pytest.mark.parametrize(
    "header",
    ["Day,WT,,,KO,,", "Day,WT,WT,WT,KO,KO,KO", "Day,WT:1,WT:2,WT:3,KO:1,KO:2,KO:3", ",WT,,,KO,,"],
)
def test_prisms_grouped_layout(tmp_path, header):
    rows = ["Day 7,10,,30,40,50,60", "Day 14,11,,31,41,51,61"]
    (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    table = samples_of(fit_of(sizes={"file": tmp_path / "a.csv"}), "sizes")
    by_size = dict(zip(table["size"], zip(table.condition, table.day)))
    assert by_size == {
        size + later: (group, 7 + 7 * later)
        for group, values in {"WT": (10, 30), "KO": (40, 50, 60)}.items()
        for size in values
        for later in (0, 1)
    }


def test_prisms_own_files_are_refused_with_what_to_export(tmp_path):
    (tmp_path / "a.pzfx").write_text('<?xml version="1.0"?>\n<GraphPadPrismFile>\n')
    with zipfile.ZipFile(tmp_path / "a.prism", "w") as package:
        package.writestr("document.json", "{}")
    for name in "a.pzfx", "a.prism":
        with pytest.raises(gcbranch.GcbranchError, match=r"Prism.*Export.*\.csv"):
            fit_of(sizes={"file": tmp_path / name})


@pytest.mark.parametrize(
    ("encoding", "groups"),
    [
        ("cp1251", ["контроль", "нокаут"]),
        ("cp932", ["対照", "ノックアウト"]),
        ("gbk", ["敲除组", "野生型"]),
        ("cp949", ["녹아웃", "대조군"]),
        ("cp1253", ["μάρτυρας", "νοκάουτ"]),
        ("cp1252", ["Größe", "témoin"]),
    ],
)
def test_other_encodings(tmp_path, encoding, groups):
    table = SIZES.assign(condition=SIZES.Genotype.map(dict(zip(["WT", "KO"], groups))))
    table.to_csv(tmp_path / "a.csv", sep=";", index=False, encoding=encoding)
    fit = fit_of(sizes={"file": tmp_path / "a.csv"})
    assert sorted(fit.first.conditions) == sorted(groups)
    assert "not UTF-8" in said(fit)


def test_na_is_a_group_if_it_has_a_groups_rows_or_is_chosen():
    def conditions(labels, **keys):
        fit = fit_of(sizes={"file": SIZES.assign(condition=labels)} | keys)
        return fit.first.conditions, said(fit)

    groups, notes = conditions(["WT"] * 9 + ["NA"] * 9)
    assert groups == ["WT", "NA"]
    assert "rows: {condition: {not: NA}}" in notes
    assert conditions(["WT"] * 9 + ["NA"] * 9, rows={"condition": {"not": "NA"}})[0] == ["WT"]
    few = ["WT"] * 16 + ["NA"] * 2
    assert conditions(few)[0] == ["WT"]
    assert conditions(few, rows={"condition": ["WT", "NA"]})[0] == ["WT", "NA"]


def test_groups_that_differ_in_punctuation_are_pointed_out():
    labels = ["WT", "WT.", "Cre+", "Cre-", "1.5 mg", "15 mg"] * 3
    notes = said(fit_of(sizes={"file": SIZES.assign(condition=labels)}))
    assert re.findall("(.*) are read as different groups", notes) == [
        "the DataFrame: 'WT' and 'WT.'"
    ]


# Sequences

LIGHT = ONE.assign(sequence_alignment=changed(KAPPA, 3), germline_alignment=KAPPA)
PAIRED = read(pd.concat([ONE.assign(locus="IGH"), LIGHT.assign(locus="IGK")]))


@pytest.mark.parametrize("form", ["{}_{chain}", "{chain}_{}"])
def test_chains_side_by_side(form):
    names = ["sequence_alignment", "germline_alignment"]
    halves = [
        table[names].rename(columns=lambda name, chain=chain: form.format(name, chain=chain))
        for chain, table in {"heavy": ONE, "light": LIGHT}.items()
    ]
    assert_same(read(pd.concat(halves, axis=1)), PAIRED)


def test_chains_in_a_file_each(tmp_path):
    paths = []
    for centre, rows in ("a", 5), ("b", 4):
        for chain, table in {"heavy": ONE, "kappa": LIGHT}.items():
            records = [("germline", table.germline_alignment[0])]
            records += [
                (f"well{i}", text) for i, text in enumerate(table.sequence_alignment[:rows])
            ]
            paths.append(tmp_path / f"{centre}_{chain}.fasta")
            paths[-1].write_text("".join(f">{title}\n{text}\n" for title, text in records))
    table = read(paths)
    assert table.cells.tolist() == [5, 4]
    assert_same(table[:1], PAIRED)
    assert says(table, "light chains of the cells in .*cell: null")
    assert len(read(paths, columns={"cell": None})) == 4


@pytest.mark.parametrize("counts", [{"Redundancy": 2}, {"duplicate_count": 90, "umi_count": 2}])
def test_molecules_come_before_reads(counts):
    table = read(ONE.drop(columns="cell_id").assign(**counts))
    assert_same(table, plain_count(pd.concat([ONE, ONE])))
    assert says(table, "count: null")


def test_titles_that_are_abundances(tmp_path):
    path = tmp_path / "a.fasta"
    path.write_text(f">GL\n{A}\n>17\n{changed(A, 1)}\n>1\n{changed(A, 2)}\n>1\n{changed(A, 3)}\n")
    assert (read(path).cells[0], read(path, columns={"count": None}).cells[0]) == (19, 3)


def test_spaces_within_the_cells_of_a_tab_separated_file(tmp_path):
    table = ONE[["sequence_alignment", "germline_alignment"]].assign(v_call="Musmus IGHV1-72*01 F")
    table.to_csv(tmp_path / "a.tsv", sep="\t", index=False)
    assert_same(read(tmp_path / "a.tsv"), plain_count(ONE))


def test_mixcrs_clones_are_refused_with_what_to_export():
    with pytest.raises(gcbranch.GcbranchError, match="exportAirr"):
        read(pd.DataFrame({"cloneId": [0], "readCount": [5], "targetSequences": [A]}))


# Depth


def test_statistics_are_contrasted_at_equal_depth():
    rng, law = np.random.default_rng(1), 1 / np.arange(1, 101)
    rows = []
    for condition, depth in ("WT", 20), ("KO", 200):
        for mouse in range(12):
            for clone in rng.choice(100, depth, p=law / law.sum()):
                sequence = changed(
                    A, 2 * clone, *rng.choice(np.arange(200, 300, 10), rng.integers(2))
                )
                rows.append((14, condition, mouse, 1, clone, sequence, A))
    names = ["day", "condition", "mouse", "centre", "clone_id", "sequence", "germline"]
    fit = fit_of(sequences={"file": pd.DataFrame(rows, columns=names)})
    overall = {row.measure: row for row in fit.contrasts if np.isnan(row.day)}
    for name in "clones", "distinct", "largest_clone", "top_mutation":
        assert overall[name].lower < 1 < overall[name].upper < 1.5, name
    assert "subsamples of 20 cells on day 14" in said(fit)
    centres = samples_of(fit, "sequences")
    seen = {name: centres.clones[centres.condition == name].mean() for name in ("WT", "KO")}
    assert seen["KO"] > 3 * seen["WT"], "the data themselves stay as they were"


def test_rarefied_clones_against_hurlberts_formula():
    counts = np.array([50, 20, 9, 5, 2, 1, 1])
    table = pd.DataFrame({"condition": "deep", "clone": range(7), "count": counts})
    shallow = pd.DataFrame({"condition": "shallow", "clone": [0, 1], "count": [6, 4]})
    fit = fit_of(clones={"file": pd.concat([table, shallow]).assign(day=7, centre=1)})
    missed = np.prod([(88 - counts - i) / (88 - i) for i in range(10)], axis=0)
    assert fit.first.data.series["clones.clones"].at_equal_depth == approx(
        [(1 - missed).sum(), 2], rel=0.1
    )


@pytest.mark.skipif(not SHARED.exists(), reason="the exported files are kept beside the checkout")
def test_the_shared_repertoires():
    folder = SHARED / "repertoires"
    for name, case in yaml.safe_load((folder / "cases.yaml").read_bytes()).items():
        files = [folder / file for file in (name, case.get("beside")) if file]
        if "want" not in case:
            with pytest.raises(gcbranch.GcbranchError, match=case["or_refused"]):
                read(files)
            continue
        table, wanted = read(files).sort_values("mutations"), pd.DataFrame(case["want"])
        assert table[list(wanted)].to_numpy() == approx(wanted.to_numpy(), abs=1e-4), name


def test_init_is_told_what_a_wide_table_holds(start):  # noqa: F811
    table = pd.DataFrame(
        [[7, 10, 12, 5, 6], [14, 20, 24, 9, 8]], columns=["Day", "WT", "", "KO", ""]
    )
    with pytest.raises(SystemExit, match="--values"):
        start({"a.csv": table})
    assert len(samples_of(start({"a.csv": table}, "--values", "GC B cells"), "sizes")) == 8


@pytest.mark.parametrize(
    "head", ["Day,WT,,,KO,,\n,Mean,SD,N,Mean,SD,N", "Day,WT,WT SD,WT N,KO,KO SD,p value"]
)
def test_prisms_summaries_are_no_mice(tmp_path, head):
    (tmp_path / "a.csv").write_text(f"{head}\n7,1000,120,5,500,60,5\n14,2000,210,5,900,95,4\n")
    with pytest.raises(gcbranch.GcbranchError, match="export the replicates"):
        fit_of(sizes={"file": tmp_path / "a.csv"})


def test_a_group_whose_first_mouse_is_empty_or_that_is_called_treatment(start):  # noqa: F811
    header = ["Day", "Treatment", "", "KO", "", ""]
    table = pd.DataFrame([[7, 10, 12, None, 5, 6], [14, 20, 24, None, 9, 8]], columns=header)
    samples = samples_of(start({"GC B cells.csv": table}), "sizes")
    assert sorted(samples["size"][samples.condition == "KO"]) == [5, 6, 8, 9]
    assert len(samples) == 8


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("GC B cells (x10^4)", 10),
        ("GC B cells ×10⁴", 10),
        ("log10 GC B cells", 5),
        ("CD38lo Fas+ | Count", 1e5),
    ],
)
def test_a_sizes_header_may_give_its_scale(start, header, value):  # noqa: F811
    assert set(
        samples_of(start({"a.csv": sizes(header).assign(**{header: value})}), "sizes")["size"]
    ) == {1e5}


@pytest.mark.parametrize("header", ["clone_size", "n_counts"])
def test_what_weights_no_cell(header):
    assert_same(read(CELLS.assign(**{header: 6})))


def test_a_large_clone_among_single_cells_is_a_clone():
    rows = {"clone": [0] * 30 + [1, 2, 3, 4], "sequence": [changed(A, i) for i in range(34)]}
    assert read(pd.DataFrame(rows).assign(sample_id="a", germline=A)).clones.tolist() == [5]


def test_files_that_only_share_names_are_not_paired(tmp_path):
    def written(name, table):
        table.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    named = {"sequence_id": [f"s{i}" for i in range(5)]}
    heavy, light = (
        table.drop(columns=["cell_id", "sample_id"]).assign(**named) for table in (ONE, LIGHT)
    )
    bulk = [
        written("m_IGH.csv", heavy.assign(umi_count=2)),
        written("m_IGK.csv", light.assign(umi_count=3)),
    ]
    assert read(bulk).cells.tolist() == [10, 15]
    assert len(read([written("HC_1.csv", heavy), written("LC_1.csv", heavy)])) == 2
    heavy, light = heavy.assign(locus="IGH"), light.assign(locus="IGK")
    with pytest.raises(gcbranch.GcbranchError, match="may hold the light chains of"):
        read([written("S1.csv", heavy), written("S2.csv", light), written("S3.csv", heavy)])


def test_units_of_time_beside_sequences():
    airr = {"collection_time_point_relative": 2, "collection_time_point_relative_unit": "week"}
    assert read(ONE.assign(**airr)).day.tolist() == [14]
    chains = {
        "sequence_heavy": A,
        "germline_heavy": A,
        "sequence_light": KAPPA,
        "germline_light": KAPPA,
    }
    table = pd.DataFrame(chains | {"time_h": [168, 168], "barcode": "plate", "family_heavy": 1})
    named = read(table, columns={"centre": "barcode", "clone": "family_heavy"})
    assert named[["centre", "day", "cells"]].to_numpy().tolist() == [["plate", 7, 2]]
