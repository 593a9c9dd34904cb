"""The files that a user brought, and what came of reading them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from bjns_app.state.choices import forget
from bjns_app.state.failures import explain
from bjns_app.state.workspace import Workspace
from bjns_core.errors import InputError, quoted
from bjns_core.model.study import Corrections, Study
from bjns_core.reading.assembly import Reading, read_files
from bjns_core.reading.files.opening import InputFile
from bjns_core.reading.remarks import Remedy, Unsettled
from bjns_core.reading.roles import ANNOTATIONS, ASSAYS, SAMPLES, TABLE, UNUSED, Survey, survey

ROLE_KEYS, CORRECTION_KEYS = "files.role.", "files.correct."
_KEY = "files"


@dataclass(eq=False)
class Intake:
    """`request` is what was last read, `study` or `error` its outcome, and `left` the workspace's study after it."""

    left: Study | None
    files: dict[str, InputFile] = field(default_factory=dict)
    surveys: dict[str, Survey] = field(default_factory=dict)
    request: object = None
    study: Study | None = None
    error: str = ""
    remedies: dict[str, tuple[Remedy, ...]] = field(default_factory=dict)  # by warning, or by the error


def intake_of(workspace: Workspace) -> Intake:
    """The files are let go once the study comes from elsewhere, such as the example."""
    intake: Intake | None = workspace.scratch.get(_KEY)
    if intake is None or intake.left is not workspace.study:
        forget(ROLE_KEYS)
        forget(CORRECTION_KEYS)
        intake = workspace.scratch[_KEY] = Intake(workspace.study)
    return intake


def add_files(intake: Intake, new: Sequence[InputFile]) -> None:
    """A file replaces one of the same name, and the table of another study replaces the files of this one."""
    added = {file.name: file for file in new}
    earlier = {name: file for name, file in intake.files.items() if name not in added}
    files = earlier | added
    surveys = dict(zip(files, survey(list(files.values()), first_new=len(earlier)), strict=True))
    another_study = any(surveys[name].role == UNUSED and intake.surveys[name].role == TABLE for name in earlier)
    if another_study or (not earlier and added.keys() != intake.files.keys()):
        files = {name: file for name, file in files.items() if name in added or surveys[name].role != UNUSED}
        forget(CORRECTION_KEYS)
    forget(ROLE_KEYS)
    intake.files, intake.surveys, intake.request = files, surveys, None


def remove_file(intake: Intake, name: str) -> None:
    intake.files.pop(name, None)
    if not intake.files:
        forget(CORRECTION_KEYS)


def read_if_changed(workspace: Workspace, intake: Intake, roles: dict[str, str], corrections: Corrections) -> None:
    """Hand the study to the other pages. Files that no longer read take their earlier study with them."""
    if (request := (roles, corrections)) == intake.request:
        return
    study, intake.error, intake.remedies = None, "", {}
    try:
        if roles:
            reading = _read(intake, roles, corrections)
            study, intake.remedies = reading.study, reading.remedies
    except Exception as error:
        intake.error = explain(error)
        intake.remedies = {intake.error: error.remedies} if isinstance(error, Unsettled) else {}
    if study is not None:
        workspace.set_study(study, name=study.source.tables[0].split(".")[0] or "Study")
    elif workspace.study is intake.study:
        workspace.set_study(None)
    intake.request, intake.study, intake.left = request, study, workspace.study


def _read(intake: Intake, roles: dict[str, str], corrections: Corrections) -> Reading:
    tables, samples, annotations = (
        [intake.files[name] for name, role in roles.items() if role in wanted]
        for wanted in ((TABLE, ASSAYS), (SAMPLES,), (ANNOTATIONS,))
    )
    for role, files in ((SAMPLES, samples), (ANNOTATIONS, annotations)):
        if len(files) > 1:
            raise InputError(
                f"Only one file can be the {role.lower()}, not {quoted(f.name for f in files)}. Change a role."
            )
    return read_files(tables, next(iter(samples), None), next(iter(annotations), None), corrections)
