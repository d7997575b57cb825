"""The logger plugin through which Snakemake tells `gcbranch run` what it does."""

import logging
import types
from collections.abc import Callable

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

NAME = "gcbranch"


def register(listener: Callable[[logging.LogRecord], None]) -> list[str]:
    """Gives the options under which Snakemake sends its records to `listener`, and prints none."""

    class LogHandler(LogHandlerBase):
        writes_to_stream = True  # so Snakemake leaves the terminal to us
        writes_to_file = False
        has_filter = True  # so it filters nothing out
        has_formatter = True
        needs_rulegraph = False

        def emit(self, record: logging.LogRecord) -> None:
            listener(record)

    # Snakemake finds plugins as packages of their own, which would offer ours to every workflow.
    registry = LoggerPluginRegistry()
    module = types.ModuleType(registry.module_prefix + NAME)
    vars(module)["LogHandler"] = LogHandler
    registry.register_plugin(module.__name__, module)
    return ["--logger", NAME]
