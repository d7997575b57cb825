"""Lineages through the pipeline and into the tools that read them, and the input of DNA."""

import gzip
import io
import itertools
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
import yaml
from Bio import Phylo, SeqIO
from Bio.Seq import translate
from studies import Study

import gcbranch
from benchmarks.lineages import INVENTED, model
from gcbranch.analyses.lineages import rearrangements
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


@pytest.mark.slow
def test_the_example_is_sharded_and_incremental_and_gives_pythons_bytes(tmp_path):
    config = yaml.safe_load((ROOT / "examples/lineages.yaml").read_text(encoding="utf-8"))
    options = config["experiments"]["invented_antibody"]["analyses"]["lineages"]
    options |= {"centres": 256, "cells": 5, "times": [3, 9], "fasta_germline": True}
    study = Study(tmp_path, yaml.safe_dump(config))
    shutil.copytree(ROOT / "examples", study / "examples")
    study.run("results/experiments/invented_antibody/lineages.csv")
    study.edit("centres: 256", "centres: 300")
    assert study.run()["analyse"] == 1
    own = gcbranch.lineages(model(INVENTED), 44, seed=1, **options | {"centres": 300})
    own.write(tmp_path / "own")
    assert own.fasta.count("germline") == 1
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


@pytest.mark.slow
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
        {"fasta": gzip.compress(">g\nACG\nTGGC\n".encode("utf-16"), mtime=0)},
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


HEAVY = {"v_call": "IGHV0-1*01", "j_call": "IGHJ0*01", "junction": "tcatatgaa caagtc"}
KAPPA = {"v_call": "IGKV0-1*01", "j_call": "IGKJ0*01", "junction": {"from": 29, "to": 40}}
RELEASED = """sequence_id cell_id clone_id locus sequence sequence_alignment germline_alignment
germline_alignment_d_mask rev_comp productive duplicate_count v_call d_call j_call junction junction_aa
junction_length v_cigar d_cigar j_cigar centre t affinity_class affinity"""
OF_GENES = ["v_call", "d_call", "j_call", "junction", "junction_aa", "junction_length"]


def airr_rows(result):
    return pd.read_csv(io.StringIO(result.airr), sep="\t", dtype=str, keep_default_na=False)


def test_each_row_has_its_own_junction_and_all_else_stays(found, tmp_path):
    genes = {
        "H": HEAVY | {"d_call": "IGHD0-1*01", "c_call": "IGHG1"},
        "K": KAPPA | {"v_germline_start": 4},
    }
    mutating = model(INVENTED, r_mut=0.6, z_0=3)
    result = gcbranch.lineages(mutating, 14, centres=4, seed=1, genes=genes, **OPTIONS)
    result.write(tmp_path)
    assert airr.validate_rearrangement(str(tmp_path / "lineages/sequences.airr.tsv"))
    rows, plain = airr_rows(result), airr_rows(found[0])
    assert list(rows)[:24] == list(plain)[:24] == RELEASED.split()
    assert (plain[[*OF_GENES, "c_call", "v_sequence_start", "stop_codon"]] == "").all(axis=None)
    kept = [name for name in RELEASED.split() if name not in OF_GENES]
    assert rows[kept].equals(plain[kept])
    alike = ["locus", "v_call", "d_call", "j_call", "c_call", "junction_length"]
    alike += ["junction_aa_length", "v_sequence_start", "v_germline_start", "umi_count"]
    assert rows[alike].drop_duplicates().to_numpy().tolist() == [
        ["IGH", "IGHV0-1*01", "IGHD0-1*01", "IGHJ0*01", "IGHG1", "15", "5", "1", "1", "1"],
        ["IGK", "IGKV0-1*01", "", "IGKJ0*01", "", "12", "4", "1", "4", "1"],
    ]
    for locus, start, stop in ("IGH", 36, 51), ("IGK", 28, 40):
        own = rows[rows.locus == locus]
        assert own.junction.nunique() > 1
        assert own.junction.tolist() == own.sequence.str[start:stop].tolist()
        assert own.junction_aa.tolist() == [translate(junction) for junction in own.junction]


def test_the_genetic_code_is_the_standard_one():
    codons = list(map("".join, itertools.product("ACGT", repeat=3)))
    shifted = [f"GG{codon}A" for codon in codons]
    assert rearrangements.translate(shifted, frame=2) == list(map(translate, codons))


def test_a_stop_codon_is_sought_in_the_junctions_frame_and_one_chain_takes_any_label(read):
    mutation = read(">g\nATGTTGGCAAG\n", "position,base,effect\n8,T,0.5\n")  # A TGT TGG CAA G
    genes = {"L": KAPPA | {"junction": "TGTTGG"}}
    mutating = gcbranch.Model(
        N=len(mutation.array) - 1, mutation=mutation, r_mut=0.3, r_d=0, r_s=0, z_0=40
    )
    rows = airr_rows(gcbranch.lineages(mutating, 2, centres=1, seed=1, genes=genes))
    assert set(zip(rows.sequence, rows.junction_aa, rows.stop_codon, rows.locus)) == {
        ("ATGTTGGCAAG", "CW", "F", "IGK"),
        ("ATGTTGGTAAG", "CW", "T", "IGK"),
    }


def test_a_chain_without_genes_has_no_calls_and_an_extinct_centre_no_rows():
    options = {"centres": 1, "cells": 1, "seed": 1, "genes": {"K": KAPPA}, "fasta_germline": True}
    rows = airr_rows(gcbranch.lineages(model(INVENTED), 1, **options))
    assert rows.v_call.tolist() == ["", "IGKV0-1*01"]
    extinct = gcbranch.lineages(model(INVENTED, r_d=1), 1, **options)
    assert (len(airr_rows(extinct)), len(extinct.sequences)) == (0, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"junction": "ACACTCACA"}, "junction: 'ACACTCACA' is not in this chain"),
        ({"junction": "GCTCCG" * 2}, "junction: 'GCTCCGGCTCCG' is not in this chain"),
        ({"junction": "ATA"}, "junction: 'ATA' is in this chain more than once, at 14 and 39"),
        ({"junction": "TCATATGA"}, "junction: its 8 bases are not whole codons"),
        ({"junction": "CARDW"}, "junction: 'CARDW' is not DNA"),
        ({"junction": ""}, "junction: '' is not DNA"),
        (
            {"junction": {"from": 68, "to": 73}},
            "junction.to: 73 is outside this chain, which has 72",
        ),
        ({"junction": {"from": 0, "to": 5}}, "junction.from: 0 is below"),
        ({"junction": {"from": 7, "to": 6}}, "junction.to: 6 is before from = 7"),
        ({"junction": {"from": 7}}, "junction: expected bases, or {from"),
        ({"v_call": "IGHV1\tx"}, "v_call: 'IGHV1\\tx' has a tab"),
        ({"j_call": "IGHJ1\n"}, "j_call: 'IGHJ1\\n' has a tab, a line break"),
        ({"d_call": '"IGHD1'}, "d_call: '\"IGHD1' has a tab, a line break, a quotation mark"),
        ({"c_call": " =1+1"}, "c_call: '=1+1' starts with =, as a spreadsheet's formula does"),
        ({"v_call": None}, "v_call: expected a gene's name"),
        ({"j_call": "IGKJ1"}, "j_call: IGKJ1 is a gene of IGK, but v_call says IGH"),
        ({"vcall": "IGHV1"}, "vcall: unknown key; did you mean v_call?"),
    ],
)
def test_a_fault_in_a_chains_genes_is_named(change, message):
    with pytest.raises(InputError, match=re.escape(f"genes.H.{message}")):
        gcbranch.lineages(model(INVENTED), 1, genes={"H": HEAVY | change})


@pytest.mark.parametrize(
    ("mutation", "options", "message"),
    [
        (INVENTED, {"genes": {"L": KAPPA}}, "genes.L: unknown chain; choose from H, K"),
        (INVENTED, {"genes": HEAVY}, "genes: name the chain first"),
        (INVENTED, {"genes": {"K": KAPPA}, "loci": {"K": "IGL"}}, "of IGK, but loci says IGL"),
        (INVENTED, {"loci": {"L": "IGK"}}, "loci.L: unknown key"),
        ("point", {"genes": {"H": HEAVY}}, "genes: this model has no DNA"),
        ("none", {"fasta_germline": True}, "fasta_germline: this model has no sequences"),
    ],
)
def test_options_that_do_not_suit_the_model_are_refused(mutation, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        gcbranch.lineages(model(mutation), 1, **options)


def test_the_germline_opens_the_fasta_and_is_no_cell(found):
    mutating = model(INVENTED, r_mut=0.6, z_0=3)
    result = gcbranch.lineages(mutating, 14, centres=4, seed=1, fasta_germline=True, **OPTIONS)
    germline = "".join(str(r.seq) for r in SeqIO.parse(INVENTED["germline"], "fasta"))
    assert result.fasta == f">germline\n{germline}\n{found[0].fasta}"
    assert result.sequences.equals(found[0].sequences)


def test_a_grid_has_one_germline_unless_its_points_differ(tmp_path):
    def experiment(grid):
        options = {"centres": 300, "cells": 1, "fasta_germline": True}  # two shards
        still = {"r_d": 0, "r_s": 0, "r_mut": 0, "a_0": 1, "a_s": 1, "N": 4}
        fixed = {key: value for key, value in still.items() if key not in grid}
        return {"model": fixed, "grid": grid, "steps": 1, "analyses": {"lineages": options}}

    def point(number, sequence):
        return [(f"p{number}c{centre}", sequence) for centre in range(300)]

    def records(name):
        parsed = SeqIO.parse(study / paths[name], "fasta")
        return [(re.sub(r"n\d+$", "", record.id), str(record.seq)) for record in parsed]

    experiments = {"alike": experiment({"z_0": [2, 1]}), "unlike": experiment({"N": [3, 4]})}
    study = Study(tmp_path, json.dumps({"experiments": experiments}))
    paths = {name: f"results/experiments/{name}/lineages/sequences.fasta" for name in experiments}
    study.run(*paths.values())
    assert records("alike") == [("germline", "0000"), *point(0, "1000"), *point(1, "1000")]
    assert records("unlike") == [
        *[("p0germline", "000"), *point(0, "100")],
        *[("p1germline", "0000"), *point(1, "1000")],
    ]
