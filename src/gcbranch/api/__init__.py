"""The Python interface."""

from gcbranch.api.fitting import centre_statistics, fit
from gcbranch.api.model import (
    Model,
    Simulation,
    expect,
    expect_classes,
    extinction_probability,
    growth_rate,
    simulate,
)
from gcbranch.api.results import plot
