"""Every task that a config calls for."""

from collections.abc import Iterator, Sequence
from typing import Any

from gcbranch.config.study import FORMAT, Config, Sources, read_config
from gcbranch.core.model import Model
from gcbranch.errors import within
from gcbranch.paper import figures
from gcbranch.pipeline import provenance
from gcbranch.pipeline.captions import captions
from gcbranch.pipeline.experiment_tasks import PLOT_FORMATS, described, experiment_tasks
from gcbranch.pipeline.fit_tasks import fit_tasks
from gcbranch.pipeline.layout import NOTEBOOK
from gcbranch.pipeline.task import Task


class Plan:
    """`targets` holds the final tasks of each target rule: all, paper, experiments and fits."""

    def __init__(self, sources: Sources) -> None:
        self.config: Config = read_config(sources)
        with sources.blame():
            self.figures = figures.drawable(self.config.experiments)
            self.experiments = {}
            for name, experiment in self.config.experiments.items():
                with within("experiments", name):
                    self.experiments[name] = experiment_tasks(experiment, self.config)
            paper, experiments = self._paper(), list(self._experiment_tasks())
        self.fits = {name: fit_tasks(fit) for name, fit in self.config.fits.items()}
        fits = [task for tasks in self.fits.values() for task in tasks]
        report = self._report([*paper, *experiments, *fits])
        self.targets = {
            "all": [*paper, *experiments, *fits, report],
            # The report covers every experiment, so it is the paper's only when they all are.
            "paper": paper if experiments or fits or not paper else [*paper, report],
            "experiments": experiments,
            "fits": fits,
        }
        optional = [plot for tasks in self.experiments.values() for plot in tasks.plots.values()]
        self.tasks = {(t.rule, t.key): t for t in closure([*self.targets["all"], *optional])}

    def _in_paper(self) -> list[str]:
        return [name for figure in self.figures for name in figures.FIGURES[figure]]

    def _paper(self) -> list[Task]:
        if not self.figures:
            return []
        with within("model"):
            table1 = described(Model(**self.config.table1).to_dict())

        def table(name: str, spec: dict[str, Any], *suffixes: str) -> Task:
            record = {"format": FORMAT} | spec | {"versions": provenance.versions()}
            return Task(name, record, outputs=[f"results/tables/{name}.{s}" for s in suffixes])

        tasks = [
            table("table1", {"model": table1}, "csv", "tex", "json"),
            table("claims", {"seed": self.config.seed}, "csv", "json"),
            *map(self._figure, self.figures),
        ]
        for name in self._in_paper():
            tasks += [self.experiments[name].record, *self.experiments[name].tables.values()]
        return tasks

    def _figure(self, figure: str) -> Task:
        used = {name: self.experiments[name] for name in figures.FIGURES[figure]}
        return Task(
            "plot_figure",
            {"figure": figure, "experiments": {name: t.outline for name, t in used.items()}},
            key=[figure],
            outputs=[f"results/figures/{figure}.{suffix}" for suffix in PLOT_FORMATS],
            needs=[
                task
                for name, tasks in used.items()
                for stage, task in tasks.tables.items()
                if stage in figures.stages(name)
            ],
            seconds=2,
        )

    def _experiment_tasks(self) -> Iterator[Task]:
        """The user's experiments, and the plots of analyses added to the paper's."""
        in_paper = self._in_paper()
        for name, tasks in self.experiments.items():
            if name not in in_paper:
                yield from (tasks.record, *tasks.tables.values(), *tasks.plots.values())
            else:
                added = set(self.config.experiments[name].analyses) - set(figures.stages(name))
                yield from (tasks.plots[analysis] for analysis in sorted(added))

    def _report(self, needs: list[Task]) -> Task:
        pages = sorted(NOTEBOOK.parent.glob("*.*"))
        spec = {
            "figures": {figure: list(figures.FIGURES[figure]) for figure in self.figures},
            "notes": list(map(str, self.config.notes)),
            "versions": provenance.versions(),
            "captions": captions(),
            "pages": provenance.digest(b"".join(path.read_bytes() for path in pages)),
        }
        outputs = ["results/report.html"]
        return Task("report", spec, loads=[NOTEBOOK], outputs=outputs, needs=needs, seconds=3)


def closure(tasks: Sequence[Task]) -> list[Task]:
    """The tasks and all that they need, each once."""
    reached: dict[tuple[str, str], Task] = {}
    waiting = list(tasks)
    while waiting:
        task = waiting.pop()
        if (task.rule, task.digest) not in reached:
            reached[task.rule, task.digest] = task
            waiting += task.needs
    return list(reached.values())
