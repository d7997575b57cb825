"""The tool outside its checkout, in a folder with a space in its name."""

import os
import subprocess
import sys
import sysconfig

import pytest
from studies import copy_checkout

from gcbranch.pipeline.layout import ROOT


def call(*words, cwd, ok=True):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    assert (done.returncode == 0) == ok, done.stderr[-4000:]
    return done.stdout + done.stderr


@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.slow
def test_init_check_and_run(source, tmp_path):
    checkout, home = copy_checkout(tmp_path / "checkout"), tmp_path / "my tools"
    uv = sys.executable, "-m", "uv", "--quiet"
    if source == "wheel":
        call(*uv, "build", cwd=checkout)  # by way of the source distribution
        package = str(next(checkout.glob("dist/*.whl")))
    else:
        who = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for words in ["init"], ["add", "."], [*who, "commit", "-m", "test"]:
            call("git", *words, cwd=checkout)
        package = f"git+{checkout.as_uri()}"
    call(sys.executable, "-m", "venv", "--without-pip", home, cwd=tmp_path)
    call(*uv, "pip", "install", "--no-deps", "--python", home, package, cwd=tmp_path)
    checkout.rename(tmp_path / "gone")
    # The dependencies come from this environment; its editable gcbranch does not.
    site = next(home.glob("lib/*/site-packages"))
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    where = call(home / "bin/python", "-c", "import gcbranch; print(gcbranch.__file__)", cwd=home)
    assert where.startswith(str(home))

    assert (site / "gcbranch/_pipeline/workflow/profiles/slurm/config.yaml").is_file()

    gcbranch, study = home / "bin/gcbranch", tmp_path / "my study"
    call(gcbranch, "init", study, cwd=tmp_path)
    assert "already there" in call(gcbranch, "init", study, cwd=tmp_path, ok=False)
    assert "4,000" in call(gcbranch, "check", cwd=study)
    assert not (study / "results").exists()
    call(gcbranch, "examples", cwd=tmp_path)
    knockout = sorted(tmp_path.glob("examples/simulated_knockout_*.csv"))
    assert "compared with WT" in call(
        gcbranch, "init", "knockout", "--from", *knockout, cwd=tmp_path
    )
    knockout[0].write_text("mine")
    assert "Kept your" in call(gcbranch, "examples", cwd=tmp_path)
    assert knockout[0].read_text() == "mine"
    if source == "wheel":
        call(gcbranch, "run", "--cores", "2", cwd=study)
        assert "Selection rate against threshold" in (study / "results/report.html").read_text()
        call(gcbranch, "run", "--report", "snakemake.html", cwd=study)
        sizes = "{'file': pandas.DataFrame({'day': [3, 3, 4, 4], 'size': [80, 125, 90, 110]})}"
        keys = "hours_per_step=6, start_day=0, model={'z_0': 20}, free={'capacity': [10, 1000]}"
        code = f"print(gcbranch.fit(sizes={sizes}, {keys}, simulations=1).estimates.estimate[0])"
        said = call(
            home / "bin/python", "-Wignore", "-c", f"import gcbranch, pandas; {code}", cwd=study
        )
        assert float(said) == pytest.approx(100, rel=0.2)
    else:
        (study / "less.yaml").write_text("experiments: {sweep: {times: [3]}}", encoding="utf-16")
        table = "results/experiments/sweep/exact.csv"
        options = "--configfile", "less.yaml", "--config", "model={r_d: 1e0}", "--cores", "1"
        call(gcbranch, "run", table, *options, cwd=study)
        assert (study / table).read_text().splitlines()[1].startswith("0,1,0.05,3,0.0,")

    call(gcbranch, "init", "--paper", "paper", cwd=tmp_path)
    written, shipped = ((d / "config.yaml").read_text() for d in (tmp_path / "paper", ROOT))
    assert written.splitlines()[1:] == shipped.splitlines()[1:]
    assert (tmp_path / "paper" / written.splitlines()[0].partition("=")[2]).is_file()
