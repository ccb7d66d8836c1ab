"""./run bench: race cuabip against its rivals on folders of models or generated PageRank LPs."""

import argparse
import importlib.util
import json
import shlex
import shutil
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

from bench.gpu_rivals import rivals_on_path
from bench.instances import found_instances, generated_instances, lasso_instances, split_name
from bench.race import Rules, run_race
from bench.solvers import GPU_PACKAGES, HAS_PRESOLVE, SOLVERS
from bench.summary import at_better_settings, summarize
from bench.survey.tables import publish_survey
from bench.task import ROOT


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("inputs", nargs="*", type=Path, help="models, graphs, or folders of them")
    parser.add_argument("--pagerank", nargs="+", type=float, default=[], metavar="NODES", help="generate these LPs")
    parser.add_argument("--degree", type=int, default=3, help="edges for each generated node; 1 is the staircase")
    parser.add_argument("--lasso", nargs="+", default=[], metavar="SAMPLESxFEATURES", help="generate these problems")
    parser.add_argument("--solvers", nargs="+", help=f"from {', '.join(SOLVERS)}; quote one to give it options")
    parser.add_argument("--rival-presolve", choices=["both", "on", "off"], default="both")
    parser.add_argument("--eps", type=float, default=1e-6)
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--pass-limit", type=int, help="more passes are a failure, and a failure counts as this many")
    parser.add_argument("--tightenings", type=int, default=0, help="reruns, each a digit tighter, of a refused answer")
    parser.add_argument("--all", action="store_true", help="every figure in the docs; see --all --help")
    parser.add_argument("--survey", type=Path, metavar="FILE", help="write the docs' GPU tables from a host's survey")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--shift", type=float, default=0.01, help="of the geometric mean, in seconds")
    parser.add_argument("--output", type=Path, default=Path("bench-results"), help="a rerun continues what is here")
    arguments = parser.parse_args()
    for path in arguments.inputs:
        if not path.exists():
            parser.error(f"{path} does not exist")
    for solver in arguments.solvers or []:
        if shlex.split(solver)[0] not in SOLVERS:
            parser.error(f"unknown solver {solver}")
    if not arguments.inputs and not arguments.pagerank and not arguments.lasso:
        arguments.pagerank = [1e3, 1e4, 3e4]
    return arguments


def has_gpu() -> bool:
    tool = shutil.which("nvidia-smi")
    return tool is not None and subprocess.run([tool, "-L"], capture_output=True, check=False).returncode == 0


def entrants_for(solvers: list[str], presolve: str) -> list[str]:
    suffixes = {"both": ["", " presolve"], "on": [" presolve"], "off": [""]}[presolve]
    return [solver + suffix for solver in solvers for suffix in (suffixes if solver in HAS_PRESOLVE else [""])]


def install_gpu_rivals(solvers: list[str]) -> None:
    for name, package in GPU_PACKAGES.items():
        if name in solvers and importlib.util.find_spec(name) is None:
            subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", package], check=False)


def claim_folder(folder: Path, rules: Rules) -> None:
    """Results under different rules must not mix."""
    record = folder / "rules.json"
    if record.exists() and Rules(**json.loads(record.read_text())) != rules:
        sys.exit(f"{folder} holds a race under other rules ({record.read_text()}); choose another --output")
    (folder / "models").mkdir(parents=True, exist_ok=True)
    record.write_text(json.dumps(asdict(rules)))


def main() -> None:
    from bench.plots import plot_race  # slow to load, and each solver's process imports this module

    if "--all" in sys.argv:
        from bench.suite import command

        return command.main([word for word in sys.argv[1:] if word != "--all"])
    arguments = parse_arguments()
    if arguments.survey:
        return publish_survey(arguments.survey, ROOT)
    rules = Rules(arguments.eps, arguments.time_limit, arguments.threads, arguments.pass_limit, arguments.tightenings)
    folder = arguments.output.resolve()
    claim_folder(folder, rules)
    instances = found_instances(arguments.inputs, folder / "models")
    instances += generated_instances(arguments.pagerank, arguments.degree, folder / "models")
    instances += lasso_instances(arguments.lasso, folder / "models")
    solvers = arguments.solvers or ["cuabip", "scs", "clarabel"]
    if not arguments.solvers and all(split_name(instance.model)[1] in ("mps", "lp") for instance in instances):
        solvers = ["cuabip", "pdlp", "hipdlp", "highs-ipm", "hipo", *rivals_on_path()]
        solvers += GPU_PACKAGES if has_gpu() else []
    install_gpu_rivals(solvers)
    rows = run_race(instances, entrants_for(solvers, arguments.rival_presolve), rules, folder)
    if not rows:
        sys.exit("no model could be raced")
    rows = at_better_settings(rows, rules.time_limit, arguments.shift)
    summary = summarize(rows, rules.time_limit, arguments.shift, rules.pass_limit)
    (folder / "summary.md").write_text(summary)
    plot_race(rows, folder / "plots.png")
    print(summary)


if __name__ == "__main__":
    main()
