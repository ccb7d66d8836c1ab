"""Writes the docs' tables from a survey's file."""

import json
import shutil
from collections import Counter
from pathlib import Path

from bench.results import shifted_geometric_mean
from bench.suite.pages import figure, fill_blocks, paragraph, power, table
from bench.survey.journal import FORMAT_VERSION, Record
from bench.task import solving_seconds

PAGE, KEPT_COPY = Path("docs/gpu-hosts.md"), Path("docs/results/survey.json")
TITLES = {"cuabip": "cuabip", "cupdlpx": "cuPDLPx", "hprlp": "HPR-LP-C"}
SHIFT = 0.01  # seconds


def _checks(results: list[Record]) -> list[str]:
    rows = []
    for part in ("tests", "twins", "sanitizer"):
        if counts := Counter(result["outcome"] for result in results if result["part"] == part):
            rows.append([part, *(counts[outcome] for outcome in ("ok", "failed", "skipped", "not run"))])
    return [table("checks | passed | failed | skipped | not run", rows)] if rows else []


def _speed(results: list[Record]) -> list[str]:
    rows = [[each["name"], each["detail"]] for each in results if each["part"] == "speed" and each["outcome"] == "ok"]
    return [table("probe | result", rows)] if rows else []


def _threads(results: list[Record]) -> list[str]:
    seconds = {(each["threads"], each["path"]): each["seconds"]["solve"] for each in results if "threads" in each}
    paths = list(dict.fromkeys(path for _, path in seconds))
    rows = [
        [count, *(figure(seconds[count, path]) if (count, path) in seconds else "" for path in paths)]
        for count in sorted({count for count, _ in seconds})
    ]
    return [table(" | ".join(["CPU threads", *(f"`{path}` (s)" for path in paths)]), rows)] if rows else []


def _charged_seconds(run: Record) -> float:
    return float(run["seconds"] if run["solved"] else run["time_limit"])


def _race_cell(run: Record | None) -> str:
    if run is None:
        return "not run"
    if not run["solved"]:
        return f"no accepted answer in {figure(run['time_limit'])} s"
    each = f", {figure(1e6 * run['loop_seconds'] / run['passes'], 2)} µs a pass" if run["passes"] else ""
    return f"{figure(run['seconds'])} s{each}{', unchecked' if run['unchecked'] else ''}"


def _race(results: list[Record]) -> list[str]:
    best: dict[tuple[str, str], Record] = {}  # of a solver's settings on a model
    for run in (each for each in results if "solver" in each):
        key = run["problem"], run["solver"].split()[0]
        best[key] = min(best.get(key, run), run, key=_charged_seconds)
    if not best:
        return []
    models = {problem: run for (problem, _), run in best.items()}
    solvers = [solver for solver in TITLES if any(solver == entered for _, entered in best)]
    rows = [
        [model, figure(run["nonzeros"], 2), power(run["eps"]), *(_race_cell(best.get((model, s))) for s in solvers)]
        for model, run in models.items()
    ]
    blocks = [table(" | ".join(["LP", "nonzeros", "tolerance", *(TITLES[solver] for solver in solvers)]), rows)]
    for rival in (solver for solver in solvers if solver != "cuabip"):
        if met := [model for model in models if (model, rival) in best and (model, "cuabip") in best]:
            theirs, ours = (
                shifted_geometric_mean((_charged_seconds(best[model, solver]) for model in met), SHIFT)
                for solver in (rival, "cuabip")
            )
            blocks.append(f"The lead over {TITLES[rival]} is {figure(theirs / ours, 2)}, on {len(met)} LPs.")
    return blocks


def _large(results: list[Record]) -> list[str]:
    rows = [
        [each["name"], figure(report["size"]["nonzeros"], 2), power(each["eps"]), f"`{report['status']}`", *figures]
        for each in results
        if (report := each.get("report")) and report["size"]
        for figures in [[figure(solving_seconds(report)), figure(report["matrix_passes"])]]
    ]
    return [table("LP | nonzeros | tolerance | status | seconds | passes", rows)] if rows else []


def survey_tables(survey: Record) -> str:
    host = survey["host"]
    where = f"on {host['gpu'] or 'no GPU'} beside {host['cores']} cores of {host['processor']}"
    heading = paragraph(f"Measured at commit {host['commit']}, {where}.")
    parts = (_checks, _speed, _race, _large, _threads)
    return "\n\n".join([heading, *(block for part in parts for block in part(survey["results"]))])


def publish_survey(path: Path, checkout: Path) -> None:
    try:
        survey = json.loads(path.read_bytes())
        is_known = survey["format"] == FORMAT_VERSION and {"host", "results"} <= survey.keys()
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise SystemExit(f"{path} is not a survey's file: {error}") from None
    if not is_known:
        raise SystemExit(f"{path} is not a survey's file of format {FORMAT_VERSION}")
    if survey["host"]["trial"]:
        print(survey_tables(survey))
        print("\nA trial's figures stay out of the docs.")
        return
    fill_blocks(checkout / PAGE, {"survey": survey_tables(survey)})
    if path.resolve() != (checkout / KEPT_COPY).resolve():
        shutil.copyfile(path, checkout / KEPT_COPY)
    print(f"wrote {checkout / PAGE}")
