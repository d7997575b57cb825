"""Draw one of the paper's figures."""

# ruff: noqa: E402
import gc

gc.disable()  # the job is short, and searching for garbage slows the imports

from fontTools.subset import Options  # type: ignore[import-untyped]

from gcbranch.pipeline.job import running
from gcbranch.plotting import paper, style

# A PDF places each glyph itself, and cutting down a font's tables for placing them is slow.
getattr(Options, "_drop_tables_default", []).extend(["GSUB", "GPOS", "GDEF", "MATH", "kern"])

with running() as job, style.applied():
    results = [paper.Results(outline, job.root) for outline in job.spec["experiments"].values()]
    figure = getattr(paper, job.spec["figure"])(*results)
    for warning in style.save(figure, [job.output(path.name) for path in job.outputs]):
        job.warn(warning)
