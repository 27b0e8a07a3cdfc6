"""Read a run folder that anyone may have written, so that its result is safe to show, save and run again."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, get_args

from pydantic import TypeAdapter, ValidationError

from .....network.errors import InputError, listed, shown, warn
from .....network.files import limits
from .....network.files.decoding import read_bytes
from .....network.files.ownership import CASE_FILES, RECORD, digest, recorded
from .....network.files.places import at_place
from ....results.result import Result, _Key, load_result
from ....results.saved_files import read_json
from ....results.schema import FORMAT_VERSION, TABLES
from ....results.status import Status
from ....results.storage import RUN_FOLDER
from ....settings import FIELDS, Settings
from ....shaping import shape_case
from .guard import names_a_class, page_settings
from .notes import collected_notes
from .table_checks import table_faults

_STATUS = Literal[tuple(map(str, Status))]  # pyright: ignore[reportInvalidTypeForm]
_TYPES: dict[str, Any] = {
    **{name: get_args(vars(key)["__orig_class__"])[0] for name, key in vars(Result).items() if type(key) is _Key},
    "command": Literal["run", "plan", "evaluate"],
    "status": _STATUS,
    "optimum_status": _STATUS,
    "case": str,
    "ticks": int,
    "tables": list[str],
}


def read_saved_run(folder: Path) -> tuple[Result, Settings | None]:
    """Return the result, and the settings that run it again if a page may use them. Remarks are InputWarnings."""
    summary_file = folder / "summary.json"
    for file in filter(Path.is_file, (summary_file, folder / RECORD)):
        read_bytes(file, limits.SUMMARY_BYTES)  # parsed JSON takes many times its size
    _check_summary(summary_file)
    for name in TABLES:
        _check_width(folder / f"{name}.csv")
    result = load_result(folder)
    with at_place(str(summary_file)):
        result, settings = _with_safe_settings(result)
    for file, fault in table_faults(result):
        raise InputError(f"{folder / file} is damaged: {fault}")
    changed = list(_changed_files(folder, result))
    if changed and recorded(folder, RUN_FOLDER):
        warn(f"Changed since the run was saved: {listed(changed)}. The results shown may not be those of this case.")
    if changed:  # only drawing the whole report shows that all the parts still fit together
        with TemporaryDirectory() as scratch:
            result.save(Path(scratch, "trial"))
    return result, settings


def _check_summary(path: Path) -> None:
    try:
        summary = read_json(path, "run", FORMAT_VERSION, ("format_version", "ticks", "settings"))
        json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False).encode()  # as saving it again would
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path} is damaged: a value is not a finite number or text, or is nested too deep.") from None
    for key, kind in _TYPES.items():
        try:
            if key in summary:
                TypeAdapter(kind).validate_python(summary[key], strict=True)
        except ValidationError as error:
            first = error.errors()[0]
            cause = first["msg"].replace("Input should", "it should")
            raise InputError(f"{path} is damaged: {key!r} cannot hold {shown(first['input'])}: {cause}.") from None
    if not all(tick.isascii() and tick.isdigit() for tick in summary.get("settings_after_tick", ())):
        raise InputError(f"{path} is damaged: the keys of 'settings_after_tick' are not ticks.")


def _check_width(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as file:
            if file.readline().count(b",") >= limits.COLUMNS:
                raise InputError(f"{path}: more columns than the limit of {limits.COLUMNS:,}.")


def _with_safe_settings(result: Result) -> tuple[Result, Settings | None]:
    """Return the result with each of its sets of settings checked, and with nothing in them that names an import."""
    classes: list[str] = []
    unknown: list[str] = []

    def parted(given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the settings that a page may use, and those that name a class, as text that no longer does."""
        unknown.extend(name for name in given if name not in (*FIELDS, "preset", "firms"))
        own = {name: value for name, value in given.items() if isinstance(value, str) and names_a_class(name, value)}
        classes.extend(own.values())
        usable = {name: value for name, value in given.items() if name in FIELDS and name not in own}
        return usable, {name: value.replace(":", ".") for name, value in own.items()}

    def checked(given: dict[str, Any]) -> tuple[dict[str, Any], Settings]:
        if not isinstance(firms := given.get("firms", {}), dict) or {type(own) for own in firms.values()} - {dict}:
            raise InputError(f"'firms' should give each firm's own settings, not {shown(firms)}.")
        (usable, inert), by_firm = parted(given), {firm: parted(own) for firm, own in firms.items()}
        # A release that lacked a setting ran as its default does, whatever the preset says now.
        usable = {name: field.default for name, field in FIELDS.items()} | usable
        usable |= {"preset": given.get("preset", "paper"), "firms": {firm: own for firm, (own, _) in by_firm.items()}}
        settings = page_settings(usable)
        with collected_notes():  # these were given when the job ran
            shape_case(result.case, settings)
        plain = settings.as_json()
        own = {firm: plain["firms"].get(firm, {}) | named for firm, (_, named) in by_firm.items()}
        return plain | inert | {"firms": own}, settings

    plain, settings = checked(result.settings)
    safe = {"settings": plain, "tables": list(result.tables)}
    if stages := result.summary.get("settings_after_tick"):
        safe["settings_after_tick"] = {tick: checked(given)[0] for tick, given in stages.items()}
        warn("The settings were changed during this run. Running it again uses the last ones from the start.")
    if classes:
        warn(
            f"This run used its author's own code ({listed(list(dict.fromkeys(classes)))}), which a page never loads. "
            "You can look at the results, but not run it again here."
        )
    if unknown:
        warn(
            f"This run has settings that this gridmarket does not know ({listed(list(dict.fromkeys(unknown)))}). "
            "You can look at the results. To run it again, upgrade gridmarket."
        )
    return replace(result, summary=result.summary | safe), None if classes or unknown else settings


def _changed_files(folder: Path, result: Result) -> Iterator[str]:
    """Yield the files that were read and that the folder's record does not vouch for; all, if it has none."""
    record = recorded(folder, RUN_FOLDER) or {}
    for name in ("summary.json", *(f"{name}.csv" for name in result.tables), *(f"case/{n}" for n in CASE_FILES)):
        if record.get(name) != (digest(folder / name) if (folder / name).is_file() else None):
            yield name
