"""What the Snakefile asks of the plan: each job's inputs, memory and time."""

import gc
import json
import math
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import yaml

from gcbranch.config.study import Sources, config_paths
from gcbranch.core.model import NO_EXACT_RESULTS
from gcbranch.errors import GcbranchError, suggest
from gcbranch.pipeline import atomic, lock
from gcbranch.pipeline.housekeeping import remove_stale
from gcbranch.pipeline.layout import CAPTIONS, CONFIG_FILES, FROZEN_PLAN, PACKAGE, ROOT, STATE
from gcbranch.pipeline.plan import Plan
from gcbranch.pipeline.task import Task

BASE_MEGABYTES = 500  # Python, our libraries and, on a cluster, Snakemake itself


def command(script: str) -> str:
    """The shell command of a rule. It holds no path, so moving a study reruns nothing."""
    return f'"$GCBRANCH_PYTHON" "$GCBRANCH_SCRIPTS/{script}.py" {{input.spec:q}} {{log:q}}'


def caption(wildcard: str) -> Callable[[Any], str]:
    """The caption that `snakemake --report` shows for the plot that a wildcard names."""
    captions = yaml.safe_load(CAPTIONS.read_bytes())
    return lambda wildcards: captions.get(wildcards[wildcard], "")


def _stop(message: str) -> NoReturn:
    sys.exit(f"Error: {message}")


def _key(wildcards: Any) -> tuple[str, ...]:
    return tuple(value for _, value in sorted(wildcards.items()))


def _facts(task: Task) -> dict[str, Any]:
    return {
        "spec": task.spec_path,
        "data": [path for need in task.needs for path in need.outputs],
        "label": task.label,
        "seconds": task.seconds,
        "megabytes": task.megabytes,
    }


def _absent(plan: Plan, rule: str, key: tuple[str, ...]) -> str:
    """Why the config gives no such output."""
    if (
        not key
        or rule == "plot_figure"
        or rule in ("exact", "simulate", "analyse", "fit", "validate")
    ):
        return f"the config does not call for {key[0] if key else rule}"
    kind, names = (
        ("fit", plan.fits)
        if rule.endswith(("fit", "validation"))
        else ("experiment", plan.experiments)
    )
    name, stage = key[0], rule.removeprefix("aggregate_")
    if name not in names:
        return f"the config has no {kind} {name}" + (f"; {suggest(name, names)}" if names else "")
    reasons = {"exact": NO_EXACT_RESULTS, "simulated": "it has no `replicates`"}
    if key[1:]:
        return f"{name}: it has no plot called {key[1]}"
    return f"{name}: " + reasons.get(stage, f"the config does not ask for its {stage}")


class Rules:
    """In the main process, this plans the config. A cluster job gets that plan frozen instead,
    so that editing the config during a run changes nothing in it."""

    def __init__(self, workflow: Any) -> None:
        self._set_environment()
        self._plan: Plan | None = None
        self._involved: list[Task] = []  # the tasks in the graph of this run
        if workflow.remote_exec:
            self._frozen = json.loads(Path(os.environ[FROZEN_PLAN]).read_bytes())
            return
        settings = workflow.config_settings
        extra = json.loads(os.environ.get(CONFIG_FILES, "[]"))
        extra += [os.path.relpath(path) for path in settings.configfiles]
        try:
            paths = config_paths(extra, settings.replace_workflow_config)
            self._plan = Plan(Sources(paths, settings.config))
        except GcbranchError as error:
            _stop(str(error))
        for note in self._plan.config.all_notes:
            print(f"Note: {note}", file=sys.stderr)
        if any(Path(".snakemake/locks").glob("*")) and not lock.is_held():
            print("Note: a run here was killed; `gcbranch resume` carries it on", file=sys.stderr)
        os.environ[FROZEN_PLAN] = f"{STATE}/plan-{self._plan.targets['all'][-1].digest}.json"

    @staticmethod
    def _set_environment() -> None:
        """Make jobs run this very Python and this very copy of the code."""
        os.environ["GCBRANCH_PYTHON"] = sys.executable
        os.environ["GCBRANCH_SCRIPTS"] = str(ROOT / "scripts")
        if PACKAGE not in ROOT.parents:
            paths = [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]
            os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))

    def start(self) -> None:
        """Called before the first job, and never in a dry run."""
        assert self._plan is not None
        self._lock = lock.hold()
        remove_stale(self._plan, self._involved)
        facts = {"/".join([rule, *key]): _facts(t) for (rule, key), t in self._plan.tasks.items()}
        atomic.write(Path(os.environ[FROZEN_PLAN]), json.dumps(facts).encode())
        if any(task.rule.startswith("plot") and not task.done for task in self._involved):
            _build_font_cache()
        gc.freeze()  # Snakemake and the plan stay to the end, and searching them delays the exit

    def target(self, name: str) -> Callable[[Any], list[str]]:
        def outputs(wildcards: Any) -> list[str]:
            tasks = self._plan.targets[name] if self._plan else []
            if self._plan and not tasks:
                _stop(f"the config has nothing for the target `{name}` to build")
            return [path for task in tasks for path in task.outputs]

        return outputs

    def _lookup(self, rule: str, wildcards: Any) -> dict[str, Any]:
        key = _key(wildcards)
        if self._plan is None:
            return self._frozen["/".join([rule, *key])]
        return _facts(self._plan.tasks.get((rule, key)) or _stop(_absent(self._plan, rule, key)))

    def inputs(self, rule: str) -> Callable[[Any], dict[str, Any]]:
        def files(wildcards: Any) -> dict[str, Any]:
            facts = self._lookup(rule, wildcards)
            if self._plan is not None:
                self._involved.append(self._plan.tasks[rule, _key(wildcards)])
                self._involved[-1].write_spec()
            return {"spec": facts["spec"], "data": facts["data"]}

        return files

    def priority(self, rule: str) -> Callable[[Any], int]:
        """Long jobs first, so that short ones fill the gaps and the cores finish together."""
        return lambda wildcards: round(10 * self._lookup(rule, wildcards)["seconds"])

    def memory(self, rule: str) -> Callable[[Any, int], int]:
        """In megabytes, doubled at each retry."""

        def megabytes(wildcards: Any, attempt: int) -> int:
            estimate = BASE_MEGABYTES + self._lookup(rule, wildcards)["megabytes"]
            return 100 * math.ceil(estimate / 100) * 2 ** (attempt - 1)

        return megabytes

    def runtime(self, rule: str) -> Callable[[Any, int], int]:
        """In minutes: four times the estimate and time to start, doubled at each retry."""

        def minutes(wildcards: Any, attempt: int) -> int:
            return math.ceil(5 + self._lookup(rule, wildcards)["seconds"] / 15) * 2 ** (attempt - 1)

        return minutes


def _build_font_cache() -> None:
    """Do once what parallel plot jobs would otherwise race to do."""
    import matplotlib

    if not any(Path(matplotlib.get_cachedir()).glob("fontlist-*.json")):
        import matplotlib.font_manager
