"""What the rules ask of the plan: each job's inputs, specification, memory and time."""

import gc
import json
import math
import os
import re
import sys
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from gcbranch.config.study import Sources, config_paths
from gcbranch.core.model import NO_EXACT_RESULTS
from gcbranch.errors import GcbranchError, suggest
from gcbranch.pipeline import atomic, commands, layout, lock, settings
from gcbranch.pipeline.captions import captions
from gcbranch.pipeline.layout import CONFIG_FILES, ENVIRONMENT, PACKAGE, ROOT, STATE
from gcbranch.pipeline.plan import Plan
from gcbranch.pipeline.task import Task

BASE_MEGABYTES = 500  # Python, our libraries and, on a cluster, Snakemake itself
OUTDATED = "OUTDATED: this was made with other values or code; run the workflow again. "


def script(name: str) -> str:
    """The shell command of a rule. It holds no path, so moving a study reruns nothing."""
    return f'"$GCBRANCH_PYTHON" "$GCBRANCH_SCRIPTS/{name}" {{params.spec:q}} {{log:q}} {{output:q}}'


def _stop(message: str) -> NoReturn:
    sys.exit(f"Error: {message}")


def _key(wildcards: Any) -> tuple[str, ...]:
    return tuple(value for _, value in sorted(wildcards.items()))


def _facts(task: Task) -> dict[str, Any]:
    inputs = [path for need in task.needs for path in need.outputs]
    costs = {"seconds": task.seconds, "megabytes": task.megabytes}
    return {"spec": task.spec_path, "inputs": inputs, "label": task.label} | costs


def _absent(plan: Plan, rule: str, wildcards: dict[str, str]) -> str:
    """Why the config gives no such output."""
    for kind, names in ("fit", plan.fits), ("experiment", plan.experiments):
        if (name := wildcards.get(kind)) is None:
            continue
        if name not in names:
            return f"the config has no {kind} {name}" + (
                f"; {suggest(name, names)}" if names else ""
            )
        stage = wildcards.get("plot") or rule.removeprefix("aggregate_")
        reasons = {"exact": NO_EXACT_RESULTS, "simulated": "it has no `replicates`"}
        return f"{name}: " + reasons.get(stage, f"the config does not ask for its {stage}")
    return f"the config does not call for {next(iter(wildcards.values()), rule)}"


class Study:
    """In the main process, this plans the config. A cluster job gets that plan frozen instead,
    so that editing the config during a run changes nothing in it."""

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self._workflow, self._plan = workflow, None
        self._root = Path(workflow.modifier.path_modifier.replace_prefix("results/"))
        self._variable = layout.plan_variable(self._root)
        # Jobs run this very Python and this very copy of the code.
        os.environ |= {"GCBRANCH_PYTHON": sys.executable, "GCBRANCH_SCRIPTS": str(ROOT / "scripts")}
        if PACKAGE not in ROOT.parents:
            paths = [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]
            os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        #: Another workflow may use conda for its own rules; ours then stay in Snakemake's.
        self.environment = None if settings.uses_conda(workflow) else str(ENVIRONMENT)
        if not workflow.is_main_process and self._variable in os.environ:
            self._frozen = json.loads(Path(os.environ[self._variable]).read_bytes())["jobs"]
            return
        try:
            settings.check_options(workflow)
            sources = self._sources(config)
            self._plan = Plan(sources)
        except GcbranchError as error:
            _stop(str(error))
        commands.extend_archive(workflow, sources)
        commands.extend_deletion(workflow, self._plan, self._root)
        for note in self._plan.config.all_notes:
            print(f"Note: {note}", file=sys.stderr)
        if any(Path(".snakemake/locks").glob("*")) and not lock.is_held():
            print("Note: a run here was killed; `gcbranch resume` carries it on", file=sys.stderr)

    def _sources(self, config: dict[str, Any]) -> Sources:
        if self._workflow.modifier.skip_configfile:
            return Sources([], config, "the module's config")
        given = self._workflow.config_settings
        extra = json.loads(os.environ.get(CONFIG_FILES, "[]"))
        extra += [os.path.relpath(path) for path in given.configfiles]
        return Sources(config_paths(extra, given.replace_workflow_config), given.config)

    @cached_property
    def _started(self) -> bool:
        """Whether jobs will really run. If so, this freezes the plan for them, once."""
        workflow = self._workflow
        if not self._plan or not workflow.executor_plugin or workflow.touch:
            return False
        try:
            settings.check_file_system(workflow)
        except GcbranchError as error:
            _stop(str(error))
        if workflow.dryrun:
            return False
        self._lock, tasks = lock.hold(), self._plan.tasks
        frozen = {
            "jobs": {"/".join([rule, *key]): _facts(task) for (rule, key), task in tasks.items()},
            "digests": {p: t.digest for t in tasks.values() if not t.cached for p in t.outputs},
        }
        os.environ[self._variable] = f"{STATE}/plan-{self._plan.targets['all'][-1].digest}.json"
        atomic.write(Path(os.environ[self._variable]), json.dumps(frozen).encode())
        for (rule, _), task in tasks.items():
            if rule == "grid":  # which any of the experiment's tables may need
                task.freeze()
        layout.keep_caches_in(Path(), always=not workflow.local_exec)
        ours = self._variable, "XDG_CACHE_HOME", "MPLCONFIGDIR"
        workflow.register_envvars(*(name for name in ours if name in os.environ))
        gc.freeze()  # Snakemake and the plan stay to the end, and searching them delays the exit
        return True

    def _task(self, rule: str, wildcards: Any) -> Task:
        assert self._plan
        task = self._plan.tasks.get((rule, _key(wildcards)))
        return task or _stop(_absent(self._plan, rule, dict(wildcards)))

    def _lookup(self, rule: str, wildcards: Any) -> dict[str, Any]:
        if self._plan:
            return _facts(self._task(rule, wildcards))
        return self._frozen["/".join([rule, *_key(wildcards)])]

    def target(self, name: str) -> Callable[[Any], list[str]]:
        def outputs(wildcards: Any) -> list[str]:
            tasks = self._plan.targets[name] if self._plan else []
            if self._plan and not tasks:
                _stop(f"the config has nothing for the target `{name}` to build")
            return [path for task in tasks for path in task.outputs]

        return outputs

    def needs(self, rule: str, pattern: str = "") -> Callable[[Any], list[str]]:
        """The files of that pattern which the config calls for; without one, no files.

        A job whose outputs were made for other values is forced here, as by --forcerun. Unlike a
        file's date or Snakemake's records, that holds whatever the clocks say or users delete.
        """
        form = re.compile(re.sub(r"\{\w+\}", ".+", pattern.replace(".", r"\.")))

        def files(wildcards: Any) -> list[str]:
            if self._plan:
                outdated = self._task(rule, wildcards).outdated(self._root)
                self._workflow.dag.forcefiles.update(map(str, outdated))
            return list(filter(form.fullmatch, self._lookup(rule, wildcards)["inputs"]))

        return files

    def spec(self, rule: str) -> Callable[[Any], str]:
        """The file with a job's values, named by their digest. Only a real run writes it."""

        def path(wildcards: Any) -> str:
            if self._started:
                self._task(rule, wildcards).freeze()
            return self._lookup(rule, wildcards)["spec"]

        return path

    def caption(self, rule: str, wildcard: str) -> Callable[[Any], str]:
        """What `snakemake --report` says of the plot that a wildcard names."""

        def text(wildcards: Any) -> str:
            reporting = not self._workflow.executor_plugin
            outdated = reporting and self._task(rule, wildcards).outdated(self._root)
            return (OUTDATED if outdated else "") + captions()[wildcards[wildcard]]

        return text

    def priority(self, rule: str) -> Callable[[Any], int]:
        """Long jobs first, so that short ones fill the gaps and the cores finish together."""
        return lambda wildcards: round(10 * self._lookup(rule, wildcards)["seconds"])

    def resources(self, rule: str) -> dict[str, Callable[[Any, int], int]]:
        """mem_mb and runtime (four times the estimate, and time to start), doubled at each retry."""

        def megabytes(wildcards: Any, attempt: int) -> int:
            estimate = BASE_MEGABYTES + self._lookup(rule, wildcards)["megabytes"]
            return 100 * math.ceil(estimate / 100) * 2 ** (attempt - 1)

        def minutes(wildcards: Any, attempt: int) -> int:
            return math.ceil(5 + self._lookup(rule, wildcards)["seconds"] / 15) * 2 ** (attempt - 1)

        return {"mem_mb": megabytes, "runtime": minutes}
