"""Lineages through the pipeline and into the tools that read them, and the input of DNA."""

import gzip
import json
import re
import shutil
import subprocess

import airr
import dendropy
import numpy as np
import pandas as pd
import pytest
import tskit
from Bio import Phylo, SeqIO
from studies import Study

import gcbranch
from benchmarks.lineages import INVENTED, model
from gcbranch.errors import InputError
from gcbranch.pipeline.layout import ROOT

pytestmark = [
    pytest.mark.xdist_group("lineages"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
FORMATS = ["airr", "fasta", "newick", "tskit"]
OPTIONS = {"cells": 12, "times": [6, 14], "formats": FORMATS}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lineages")
    result = gcbranch.lineages(model(INVENTED, r_mut=0.6, z_0=3), 14, centres=4, seed=1, **OPTIONS)
    result.write(folder)
    nodes = result.nodes.assign(
        name=[f"c{c}n{n}" for c, n in zip(result.nodes.centre, result.nodes.node)]
    )
    return result, nodes, folder / "lineages"


def test_tree_readers_find_the_same_tips_and_times(found):
    _, nodes, folder = found
    theirs = zip(
        nodes[nodes.sampled].groupby("centre"),
        Phylo.parse(folder / "trees.nwk", "newick"),
        dendropy.TreeList.get(path=folder / "trees.nwk", schema="newick"),
        strict=True,
    )
    for (centre, tips), bio, dendro in theirs:
        wanted = dict(zip(tips.name, tips.t))
        assert {tip.name: bio.distance(tip) for tip in bio.get_terminals()} == wanted
        assert {tip.taxon.label: tip.distance_from_root() for tip in dendro.leaf_nodes()} == wanted
        inner = {clade.name for clade in bio.get_nonterminals()}
        assert inner == {"germline", *nodes.name[(nodes.centre == centre) & ~nodes.sampled]}
        ts = tskit.load(folder / f"c{centre}.trees")
        assert {
            ts.node(n).metadata["name"]: ts.max_root_time - 1 - ts.node(n).time
            for n in ts.samples()
        } == wanted


def test_every_format_has_the_same_sequences(found):
    result, nodes, folder = found
    fasta = {
        record.id: str(record.seq) for record in SeqIO.parse(folder / "sequences.fasta", "fasta")
    }
    assert list(fasta) == nodes.name[nodes.sampled].tolist()
    for path in folder.glob("*.trees"):
        ts = tskit.load(path)
        assert list(ts.alignments()) == [fasta[ts.node(n).metadata["name"]] for n in ts.samples()]
    assert airr.validate_rearrangement(str(folder / "sequences.airr.tsv"))
    rows = pd.DataFrame(airr.read_rearrangement(str(folder / "sequences.airr.tsv")))
    assert rows.groupby("cell_id").sequence.sum().to_dict() == fasta
    assert (rows.sequence_id.is_unique, rows.locus.tolist()[:2]) == (True, ["IGH", "IGK"])
    germline = "".join(rows.germline_alignment[:2])
    changed = [sum(a != b for a, b in zip(text, germline)) for text in fasta.values()]
    carried = (result.shapes.mutations * result.shapes.cells).sum()
    assert 0.97 * carried < sum(changed) <= carried + 1e-9
    gap = rows.affinity.astype(float) - 0.25 * (16 - rows.affinity_class.astype(int))
    assert gap.std() < 0.35 < rows.affinity.astype(float).std()


@pytest.mark.skipif(not shutil.which("fasttree"), reason="FastTree is not installed")
def test_fasttree_keeps_the_names(found):
    _, nodes, folder = found
    text = subprocess.check_output(
        ["fasttree", "-nt", "-quiet", folder / "sequences.fasta"], text=True
    )
    assert set(re.findall(r"[(,](\w+):", text)) == set(nodes.name[nodes.sampled])


def test_the_example_is_sharded_and_incremental_and_gives_pythons_bytes(tmp_path):
    study = Study(tmp_path, (ROOT / "examples/lineages.yaml").read_text(encoding="utf-8"))
    shutil.copytree(ROOT / "examples", study / "examples")
    study.edit("centres: 100, cells: 72, times: [24, 44]", "centres: 256, cells: 5, times: [3, 9]")
    study.run("results/experiments/invented_antibody/lineages.csv")
    study.edit("centres: 256", "centres: 300")
    assert study.run()["analyse"] == 1
    gcbranch.lineages(model(INVENTED), 44, centres=300, cells=5, times=[3, 9], seed=1).write(
        tmp_path / "own"
    )
    folder = study / "results/experiments/invented_antibody"
    for name in "trees.nwk", "sequences.fasta", "sequences.airr.tsv":
        assert (folder / "lineages" / name).read_bytes() == (
            tmp_path / "own/lineages" / name
        ).read_bytes()
    assert (
        study.table("invented_antibody", "lineages")
        .iloc[:, 1:]
        .equals(pd.read_csv(tmp_path / "own/lineages.csv"))
    )
    assert "lineages/trees.nwk" in (study / "results/report.html").read_text(encoding="utf-8")


def test_a_grids_names_carry_their_point_and_old_tree_files_go(tmp_path):
    own = {
        "model": {"r_d": 0, "r_s": 0},
        "grid": {"z_0": [2, 1]},
        "steps": 2,
        "analyses": {"lineages": {"centres": 2, "formats": FORMATS}},
    }
    study = Study(tmp_path, json.dumps({"experiments": {"e": own}}))
    folder = study / "results/experiments/e/lineages"
    study.run(str(folder.relative_to(tmp_path) / "trees.nwk"))
    tips = study.table("e", "lineages").query("sampled")
    names = [record.id for record in SeqIO.parse(folder / "sequences.fasta", "fasta")]
    assert names == [f"p{p}c{c}n{n}" for p, c, n in zip(tips.point, tips.centre, tips.node)]
    study.edit('"centres": 2', '"centres": 1')
    study.run()
    assert sorted(path.name for path in folder.glob("*.trees")) == ["p0c0.trees", "p1c0.trees"]


TABLE = "chain,position,base,effect\nH,1,C,0.5\nH,4,A,\nL,1,A,-1\nL,3,T,0\n"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(fasta=">g\nACGTGGC\n", table=TABLE, **keys):
        (tmp_path / "g.fa").write_bytes(fasta if isinstance(fasta, bytes) else fasta.encode())
        (tmp_path / "m.csv").write_text(table)
        return gcbranch.Model(mutation={"file": "m.csv", "germline": "g.fa"} | keys).mutation

    return read


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"fasta": "\ufeff>g x\r\nacgt\r\n\r\nGGC"},
        {"fasta": gzip.compress(">g\nACG\nTGGC\n".encode("utf-16"))},
        {"fasta": ">heavy\nACGT\n>light\nGGC\n"},
        {"table": TABLE.replace("L,1", "L,5").replace("L,3", "L,7")},
        {
            "table": "chain,position,base,effect\nH,1,c,0.5\nL,1,A,-1\nL,3,T,0\n",
            "fasta": ">H\nACGT\n>L\nGGC",
        },
    ],
)
def test_the_same_germline_and_changes_given_another_way(read, form):
    assert read(**form).changes[:4] == ("ACGTGGC", {"H": 4, "L": 3}, [0, 4, 6], "CAT")


def test_changes_without_an_effect_kill_only_if_asked(read):
    assert (read().lethal, read(lethal="true").lethal) == (0, 0.25)
    assert np.array_equal(read().array, read(lethal=True).array)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        (
            {"table": TABLE.replace("L,3", "L,9")},
            "m.csv: row 5, column 'position': 9 is outside the germline",
        ),
        (
            {"table": TABLE.replace("H,1,C", "H,1,A")},
            "m.csv: row 2, column 'base': A is the base that the",
        ),
        ({"table": TABLE.replace("H,1,C", "H,0,C")}, "0 is not a position"),
        ({"table": TABLE.replace("H,1,C", "H,1,K")}, "K is not one of A, C, G and T"),
        ({"table": TABLE + "L,3,T,1"}, "row 6, column 'base': T is given twice"),
        (
            {"fasta": ">g\nEVQLQES\n"},
            "g.fa: line 1, record 'g': 'E' at position 1 is not A, C, G or T",
        ),
        ({"fasta": ">g\nACGTGGCGGGG\n"}, "the table does not show where the second chain starts"),
    ],
)
def test_a_fault_in_the_dna_is_named(read, form, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(**form)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cells": 10**6}, "cells: 1000000 is above the limit"),
        ({"centres": 10**7}, "the files would take"),
        ({"times": [9]}, "times: 9 is above steps = 5"),
        ({"centres": 20_000, "formats": "tskit"}, "a file a centre, for at most 10,000"),
    ],
)
def test_a_request_past_a_limit_is_refused(options, message):
    with pytest.raises(gcbranch.GcbranchError, match=message):
        gcbranch.lineages(gcbranch.Model(), 5, **options)
