"""The caption of each figure and plot."""

from functools import cache

import yaml

from gcbranch.analyses import NAMES
from gcbranch.analyses.base import caption
from gcbranch.pipeline.layout import CAPTIONS


@cache
def captions() -> dict[str, str]:
    return yaml.safe_load(CAPTIONS.read_bytes()) | {name: caption(name) for name in NAMES}
