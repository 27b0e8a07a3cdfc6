"""The folders that runs and sweeps write: their files, keys, statuses and columns."""

import json
from pathlib import Path

from gridmarket.experiments import Market, evaluate, load_sweep, plan, run, sweep

from .inputs import rows
from .names import members
from .samples import CASES, SMALL, STUDY


def results():
    """One result for each way in which a job can end."""
    market = Market(SMALL)
    market.step()
    endings = {
        "run": run(SMALL),
        "run, compared": run(SMALL, compare=True),
        "run, cycling": run(CASES["cobweb"]),
        "run, out of ticks": run(SMALL, max_ticks=1),
        "run, hopeless": run(CASES["hopeless"]),
        "run, without the backstop": run(SMALL, backstop=False, max_rounds=1),
        "run, under way": market.result(),
        "run, branched": market.branch(1, max_ticks=2).run(),
        "evaluate": evaluate(SMALL, {"second": 2}),
        "evaluate, building nothing": evaluate(SMALL),
        "plan": plan(SMALL),
        "plan, out of time": plan(SMALL, time_limit=1e-9),
        "plan, hopeless": plan(CASES["hopeless"]),
    }
    return {label: run_folder(result.save(label, report=False)) for label, result in endings.items()}


def tables():
    """Under a cap on unserved energy, a run writes every table."""
    folders = {name: run(CASES[name], max_unserved_mwh=0).save(name, report=False) for name in ("small", "futures")}
    return {
        "one future": {"columns": columns(folders["small"])},
        "several futures": {"columns": columns(folders["futures"])},
    }


def sweeps():
    frame = sweep(STUDY, out="swept", workers=1, progress=False)
    folder = Path("swept")
    return {
        "study keys": sorted(STUDY),
        "files": sorted(path.name for path in folder.glob("[!.]*")),
        "sweep.json": sorted(read_json(folder / "sweep.json")),
        "columns": columns(folder) | {"sweep(study)": list(frame.columns)},
        "load_sweep(folder)": members(load_sweep(folder)),
    }


def run_folder(folder):
    summary = read_json(folder / "summary.json")
    return {"status": summary["status"], "summary.json": sorted(summary), "files": files(folder)}


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*") if path.is_file())


def columns(folder):
    return {path.name: rows(path)[0] for path in sorted(folder.glob("*.csv"))}


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8-sig"))
