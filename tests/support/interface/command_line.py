"""The commands: what they take, and how they end."""

import io
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from importlib.metadata import entry_points
from inspect import Parameter, Signature
from pathlib import Path
from unittest import mock

import highspy
import typer

from gridmarket.experiments import load_sweep
from gridmarket.network import write_case

from . import samples
from .names import plain
from .outputs import files

LINES = (
    "--version",
    "run small --out ran",
    "run cobweb",
    "run small --set max_ticks=1",
    "run hopeless",
    "run small --set backstop=false --set max_rounds=1",
    "run small --set expectation=interface.samples:PressesCtrlC",
    "run absent",
    "run small --absent",
    "evaluate small --plan ran/plan.csv",
    "evaluate small",
    "plan small",
    "plan small --time-limit 1e-9",
    "plan hopeless",
    "report ran",
    "import grid.m --out imported",
    "check small",
    "settings",
    "sweep study.toml --workers 1",
    "sweep study.toml --workers 1 --set expectation=interface.samples:Raises --out raises",
    "sweep study.toml --workers 1 --set expectation=interface.samples:Exits --out exits",
    "sweep study.toml --workers 1 --set expectation=interface.samples:Sleeps --time-limit 0.1 --out sleeps",
    "sweep absent.toml",
)
STEPPER_WORDS = (
    "round; round 2; r; loop; l; tick; t; end; e; back; b 1; tick 1; plan; prices; p 2 all; signals; s; cuts; c; "
    "firm A; f A 1; profits; ticks; scenario; scenario dear; set; set max_ticks=3; save stepped --overwrite; "
    "reset; help; h; quit"
)


def script():
    (entry,) = entry_points(group="console_scripts", name="gridmarket")
    return entry


def commands():
    (app,) = {value for value in vars(import_module(script().module)).values() if isinstance(value, typer.Typer)}
    group = typer.main.get_command(app)
    found = {f"gridmarket {name}": usage(command) for name, command in group.commands.items()}
    return {"gridmarket": usage(group), **found}


def usage(command):
    """Arguments are known by their places and not by their names, so they are numbered."""
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each.param_type_name == "option"]
    places = [
        Parameter(f"arg{number}", Parameter.POSITIONAL_ONLY, default=Parameter.empty if each.required else each.default)
        for number, each in enumerate(arguments, start=1)
    ]
    return {
        "arguments": str(Signature(places)),
        "required flags": [each.opts[0] for each in options if each.required],
        "flags": {flag: flag_usage(each) for each in options for flag in (*each.opts, *each.secondary_opts)},
    }


def flag_usage(option):
    takes = "nothing" if option.is_flag else "a value each time" if option.multiple else "a value"
    return {"takes": takes} if option.required else {"takes": takes, "default": plain(option.default)}


def endings():
    for name, case in samples.CASES.items():
        write_case(case, name)
    Path("grid.m").write_text(samples.MATPOWER)
    Path("study.toml").write_text('case = "small"\n')
    statuses = {line: exit_status(line) for line in LINES}
    statuses["run small --out ran, again"] = exit_status("run small --out ran")
    statuses["run small --out ran --overwrite"] = exit_status("run small --out ran --overwrite")
    for case, typed in (("futures", STEPPER_WORDS), ("small", "q"), ("small", "absent"), ("hopeless", "end")):
        statuses[f"step {case} < {typed}"] = exit_status(f"step {case}", typed.replace("; ", "\n"))
    with mock.patch.object(highspy.Highs, "getModelStatus", return_value=highspy.HighsModelStatus.kSolveError):
        statuses["evaluate small, while HiGHS fails"] = exit_status("evaluate small")
    return {
        "exit statuses": statuses,
        "files": {name: files(Path(name)) for name in ("ran", "imported")},
        "broken runs": {name: load_sweep(name).results["status"].item() for name in ("raises", "exits", "sleeps")},
    }


def exit_status(line, typed=""):
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()), mock.patch("sys.stdin", io.StringIO(typed)):
        try:
            script().load()(line.split())
        except SystemExit as stopped:
            return stopped.code or 0
    return 0
