import json
import re
import tomllib
from unittest import mock

import jsonschema
import pytest
import yaml

import gcbranch
from gcbranch.config.schema import config_schema
from gcbranch.config.study import Sources
from gcbranch.core import grid
from gcbranch.errors import InputError
from gcbranch.pipeline import sizing
from gcbranch.pipeline.layout import ROOT
from gcbranch.pipeline.plan import Plan
from gcbranch.pipeline.rules import Study

CLEAN = """\
seed: 10
model: {N: 10, r_d: 0.001, selection: positive}
experiments:
  e:
    title: Café
    grid: {a_s: [1, 2], r_s: [0.1, 0.2, 0.3]}
    steps: 5
    replicates: 1000
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rows.csv").write_text("0.5,0.4\n0,1\n")
    (tmp_path / "q.csv").write_text("0.5,0.5\n0,1\n")


def plan(text, overrides=None):
    with open("config.yaml", "wb") as file:
        file.write(text if isinstance(text, bytes) else text.encode())
    return Plan(Sources(["config.yaml"], overrides))


def digests(*args):
    return {task.digest for task in plan(*args).targets["experiments"]}


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.encode() + "# µ".encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\t\n"),
        CLEAN.replace("  ", "\u00a0\u00a0"),
        CLEAN.replace("0.001", "1e-3"),
        CLEAN.replace("0.001", '"0.001"'),
        CLEAN.replace("N: 10", "N: 10.0"),
        CLEAN.replace("seed: 10", "seed: 010"),
        CLEAN.replace("1000", "1e3"),
        CLEAN.replace("1000", "1_000"),
        CLEAN.replace("positive", "Positive"),
        CLEAN.replace("a_s: [1, 2], r_s: [0.1, 0.2, 0.3]", "r_s: [0.1, 0.2, 0.3], a_s: [1, 2]"),
        CLEAN.replace("[0.1, 0.2, 0.3]", "{from: 0.1, to: 0.3, num: 3}"),
        CLEAN.replace("[1, 2]", "{from: 0.1N, to: N/5}"),
        CLEAN.replace("model: {N: 10,", "model: {<<: &base {N: 10, r_d: 0.5},"),
        f"---\n# a comment\n{CLEAN}    analyses:\n",
    ],
)
def test_the_same_config_written_another_way(text):
    assert digests(text) == digests(CLEAN)


def test_nested_overrides_arrive_as_strings():
    overrides = {"model": {"r_d": "0.001"}, "experiments": {"e": {"replicates": "1000"}}}
    assert digests(CLEAN.replace("0.001", "0.5").replace("1000", "0"), overrides) == digests(CLEAN)
    with pytest.raises(InputError, match=r"^--config: model\.r_d: 2\.0 is outside"):
        plan(CLEAN, {"model": {"r_d": "2"}})


def experiment(body):
    return f"experiments: {{e: {{steps: 5, {body}}}}}"


BOMB = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 10)
)
TWO_CHANGES = "model: {schedule: [{from: 2, r_s: 0}, {from: 4, r_s: 1}]}"
BIG = "{from: 0, to: 1, num: 1000}"
FAULTS = {
    "modle: {}": "modle: unknown key; did you mean model?",
    "model: {rdiv: 1}": "model.rdiv: unknown key; did you mean r_div?",
    "model: {r_s: 1.5}": "model.r_s: 1.5 is outside [0, 1]",
    "model: {r_s: no}": "model.r_s: 'no' is not a number",
    "model: {r_s: .nan}": "model.r_s: '.nan' is not a number",
    'model: {r_s: "0,1"}': "model.r_s: '0,1' is not a number; write decimals with a point",
    "model: {r_s: }": "model.r_s: an empty value is not a number",
    "model: {N: 2.5}": "model.N: 2.5 is not a whole number",
    "model: {N: 2001}": "model.N: 2001 is above the limit of 2,000",
    "model: {a_s: 12}": "model.a_s: 12 is above N = 10",
    "model: {r_d: [0.1, 0.2]}": "model.r_d: has 2 values, but N = 10 needs 11",
    "model: {r_d: [0.1, 2]}": "model.r_d[1]: 2.0 is outside [0, 1]",
    "model: {selection: neg}": "model.selection: 'neg' is not one of both, positive, negative",
    "model: {founders: {11: 1}}": "model.founders: 11 is above N = 10",
    "model: {founders: {3: 0}}": "model.founders: the founders must number from 1",
    "model: {mutation: pointt}": "model.mutation: 'pointt' is not point, none or a file",
    "model: {mutation: rows.csv}": "model.mutation: rows.csv: row 1: the row of class 0 sums to 0.9,",
    "model: {mutation: q.csv}": "model.mutation: the matrix has 2 rows, but N = 10 needs 11",
    "model: {schedule: [{r_s: 0}]}": "model.schedule[0].from: this key is required",
    "model: {schedule: [{from: 2, N: 3}]}": "model.schedule[0].N: unknown key",
    "model: {schedule: [{from: 2, a_s: 11}]}": "model.schedule[0].a_s: 11 is above N = 10",
    "model: {schedule: [{from: 2, a_s: 1}, {from: 2, a_s: 2}]}": "model.schedule[1].from: 2 does not",
    "model: {schedule: {from: 2}}": "model.schedule: expected a list",
    "model:\n  r_s: 0.1\n  r_s: 0.2": "model.r_s: given twice, on lines 2 and 3",
    "model:\n\tr_s: 0.1": "line 2: not valid YAML: indent with spaces, not tabs",
    "# nothing": "the file is empty",
    "[1, 2]": "expected keys with values",
    "format: 2": "format: this gcbranch reads formats up to 1",
    BOMB: "line 7: above the limit of 2,000,000 values",
    "a: &a [*a]": "a[0]: line 1: *a names no finished anchor",
    "a: " + "[" * 99 + "]" * 99: "line 1: nested more than 30 deep",
    "experiments: {e: {}}": "experiments.e.steps: this key is required",
    "experiments: {../up: {steps: 1}}": "experiments: '../up' cannot be a name",
    "experiments: {'$(id)': {steps: 1}}": "experiments: '$(id)' cannot be a name",
    "experiments: {a: {steps: 1}, A: {steps: 1}}": "experiments: A and a would share a folder",
    "experiments: {e: {steps: 10001}}": "experiments.e.steps: 10001 is above the limit of 10,000",
    "experiments: {fig02: {steps: 1}}": "experiments.fig02: the paper's figure 2 is drawn from",
    experiment("r_s: 0.2"): "experiments.e.r_s: unknown key here; it belongs under `model:`",
    experiment("times: [6]"): "experiments.e.times: 6 is above steps = 5",
    experiment("replicates: 2e9"): "experiments.e.replicates: 2000000000 is above the limit",
    experiment("grid: {a_s: [1, 12, 2]}"): "experiments.e.grid.a_s: 12 is above N = 10",
    experiment(
        "grid: {N: [9, 2, 5], a_0: [0]}"
    ): "experiments.e.model.a_s: 3 is above N = 2 (it comes",
    experiment("grid: {N: [4, 5], a_s: [N]}"): "experiments.e.grid.a_s: 'N' needs a single N",
    experiment(
        "grid: {schedule.0.from: [1]}"
    ): "experiments.e.grid.schedule.0.from: the schedule has no entry 0",
    experiment(
        TWO_CHANGES + ", grid: {schedule.1.from: [3, 2, 9]}"
    ): "experiments.e.grid.schedule.1.from: 2 does not come after step 2",
    experiment(
        TWO_CHANGES + ", grid: {schedule.1.rs: [0]}"
    ): "experiments.e.grid.schedule.1.rs: unknown key; did you mean schedule.1.r_s?",
    "experiments: {e: {steps: 60, grid: {r_s: [0.9, 0.1, 0.8]}, analyses: {distribution: }}}": (
        "experiments.e.analyses.distribution: at r_s = 0.1: the law"
    ),
    experiment("grid: {r_s: []}"): "experiments.e.grid.r_s: the list is empty",
    experiment(
        "grid: {r_s: [0.1, 1e-1]}"
    ): "experiments.e.grid.r_s: '1e-1' repeats an earlier value",
    experiment(
        "grid: {r_s: {from: 0, to: 2, num: 3}}"
    ): "experiments.e.grid.r_s.to: 2.0 is outside",
    experiment(
        "grid: {a_s: {from: 0, to: 1, num: 3}}"
    ): "experiments.e.grid.a_s: 0.5 is not a whole",
    experiment(
        "grid: {z_0: {from: 1, to: 1e12}}"
    ): "experiments.e.grid.z_0: 1,000,000,000,000 values",
    experiment(
        f"grid: {{r_s: {BIG}, r_d: {BIG}, a_s: [1, 2]}}"
    ): "experiments.e.grid: 2,000,000 points",
    experiment(
        f"model: {{N: 99}}, grid: {{r_s: {BIG}, r_d: {BIG}}}"
    ): "experiments.e: the tables would hold",
    experiment(
        f"replicates: 1e9, grid: {{r_s: {BIG}}}"
    ): "experiments.e: this needs more than the limit of 50,000 jobs",
    experiment(
        "model: {capacity: 9}"
    ): "experiments.e.replicates: with a capacity there are no exact",
    experiment(
        "analyses: {optimal_rat: {}}"
    ): "experiments.e.analyses.optimal_rat: unknown key; did you",
}


@pytest.mark.parametrize("text", FAULTS, ids=range(len(FAULTS)))
def test_a_fault_is_named_with_its_file_place_and_cause(text):
    with pytest.raises(InputError, match="^" + re.escape(f"config.yaml: {FAULTS[text]}")):
        plan(text)


def test_the_limits_themselves_are_allowed():
    text = "experiments: {a: {model: {N: 2000}, steps: 10000}, b: {steps: 30, replicates: 1e9}}"
    assert 100 < sum(rule == "simulate" for rule, _ in plan(text).tasks) < 1000


def test_founders_and_a_single_class_displace_each_other():
    text = "model: {a_0: 1, founders: {2: 5}}\nexperiments: {a: {steps: 1}, b: {steps: 1, grid: {a_0: [4]}}}"
    a, b = plan(text).config.experiments.values()
    assert (a.largest.founder_cells(), b.largest.founder_cells()) == ({2: 5}, {4: 1})


def test_batches_cover_a_grid_and_a_new_value_touches_few():
    def cut(values):
        boxes = sizing.batches({"r_d": values, "r_s": list(range(40))}, 100)
        return {tuple(tuple(point.values()) for point in grid.points(box)) for box in boxes}

    before, after = cut(list(range(40))), cut([*range(20), 19.5, *range(20, 40)])
    assert sorted(p for box in before for p in box) == [
        (a, b) for a in range(40) for b in range(40)
    ]
    assert max(map(len, before)) <= 100
    assert all(
        any(r_d == 19.5 for r_d, _ in box) or any(set(box) < set(old) for old in before)
        for box in after - before
    )
    assert len(before - after) <= len(before) / 3


def test_the_shipped_schema_is_current_and_knows_the_shipped_configs():
    schema = json.loads((ROOT / "workflow/config.schema.json").read_bytes())
    assert schema == config_schema(), "run `make schema`"
    for path in ROOT / "config.yaml", ROOT / "workflow/starter.yaml", *ROOT.glob("examples/*.yaml"):
        jsonschema.validate(yaml.safe_load(path.read_bytes()), schema)
    for wrong in "model: {r_s: 2}", experiment("grid: {rs: [0]}"), "experiments: {e: {}}":
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(yaml.safe_load(wrong), schema)


def test_environments_agree():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = {re.sub(r"\[.*\]", "", item) for item in project["dependencies"]}
    environment = yaml.safe_load((ROOT / "environment.yml").read_bytes())
    assert environment["channels"] == ["conda-forge", "nodefaults"]
    *conda, _, from_pip = environment["dependencies"]
    listed = {re.sub(r"\[.*\]|-base", "", item) for item in [*conda, *from_pip["pip"]]}
    assert listed == wanted | {"python" + project["requires-python"], "-e ."}
    pins = (ROOT / "requirements.txt").read_text()
    assert all(re.search(rf"(?m)^{item.split('>')[0]}==", pins) for item in wanted)
    assert "://" not in pins
    assert project["version"] == gcbranch.__version__


def test_settings_without_effect_are_noted():
    text = experiment(
        "model: {z_0: 9, founders: {1: 2}, schedule: [{from: 1, r_s: 0}]}, grid: {r_s: [1]}"
    )
    assert list(map(str, plan(text).config.notes)) == [
        "z_0 = 9 has no effect where `founders` is given too",
        "e: the grid's r_s has no effect, as the schedule sets it from step 1",
    ]


def test_a_retry_gets_twice_the_memory_and_time():
    plan(experiment("model: {N: 2000}, replicates: 4000"))
    workflow = mock.MagicMock()
    workflow.modifier.skip_configfile, workflow.config_settings.config = False, {}
    workflow.modifier.path_modifier.replace_prefix = str
    workflow.storage_settings.default_storage_provider = None
    with mock.patch.dict("os.environ"):
        study = Study(workflow, {})
    shard = {"digest": next(key for rule, key in study._plan.tasks if rule == "simulate")[0]}
    for resource in study.resources("simulate").values():
        assert resource(shard, 2) == 2 * resource(shard, 1)
    assert study.resources("simulate")["mem_mb"](shard, 1) > study.resources("grid")["mem_mb"](
        {"experiment": "e"}, 1
    )


def test_a_grid_varies_a_schedules_numbers():
    model = gcbranch.Model(schedule=[{"from": 3, "r_s": 0.5}, {"from": 8, "r_s": 0.2}])
    axes = {"schedule[0].from": [2, 5], "schedule.1.r_s": [0, 0.4], "schedule.0.a_s": ["0.5N"]}
    table = gcbranch.expect(model, 10, grid=axes)
    assert list(table)[:5] == ["point", "schedule.0.a_s", "schedule.0.from", "schedule.1.r_s", "t"]
    for _, rows in table.groupby("point"):
        a_s, start, r_s = rows.iloc[0, 1:4]
        alone = model.replace(
            schedule=[{"from": start, "r_s": 0.5, "a_s": a_s}, {"from": 8, "r_s": r_s}]
        )
        assert rows.iloc[:, 4:].reset_index(drop=True).equals(gcbranch.expect(alone, 10))
