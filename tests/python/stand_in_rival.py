"""Stands in for the programs of cuPDLPx and HPR-LP-C, with their options and outputs.

HiGHS solves. The answers are a hundred times less exact than asked for, so a race has to tighten them.
"""

import argparse
import os
import signal
import sys
from pathlib import Path

import highspy

SLOPPINESS = 100


def solved(model):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(model) == highspy.HighsStatus.kOk
    assert highs.getLp().sense_ == highspy.ObjSense.kMinimize
    highs.run()
    return highs.getSolution(), highs.getObjectiveValue()


def cupdlpx(parser):
    for name in ("--eps_opt", "--eps_feas", "--time_limit"):
        parser.add_argument(name, type=float, required=True)
    parser.add_argument("--iter_limit", type=int)
    parser.add_argument("--no_presolve", action="store_true")
    parser.add_argument("model")
    parser.add_argument("folder")
    arguments = parser.parse_args(sys.argv[2:])
    if arguments.no_presolve and "CRASH_WITHOUT_PRESOLVE" in os.environ:
        os.kill(os.getpid(), signal.SIGSEGV)
    solution, _ = solved(arguments.model)
    stem = f"{arguments.folder}/{Path(arguments.model).name.partition('.')[0]}"
    presolve = "" if arguments.no_presolve else "Presolve Time (sec): 2.500000e-01\n"
    Path(f"{stem}_summary.txt").write_text(
        f"Termination Reason: OPTIMAL\n{presolve}Precondition time (sec): 5.000000e-01\nRuntime (sec): 1.000000e+00\n"
        "Iterations Count: 400\n"
    )
    primal = [value * (1 + SLOPPINESS * arguments.eps_feas) for value in solution.col_value]
    for side, values in ("primal", primal), ("dual", solution.row_dual):
        Path(f"{stem}_{side}_solution.txt").write_text("".join(f"{value:.10g}\n" for value in values))


def solve_mps_file(parser):
    parser.add_argument("-i", "--input", required=True)
    parser.add_argument("--tol", type=float, required=True)
    parser.add_argument("--time-limit", type=float, required=True)
    parser.add_argument("--max-iter", type=int)
    parser.add_argument("--presolve", choices=["true", "false"])
    arguments = parser.parse_args(sys.argv[2:])
    _, objective = solved(arguments.input)
    presolves = arguments.presolve != "false"
    print(f"  Max Iterations:      2147483647\n  Time Limit:          {arguments.time_limit:.1f} seconds")
    print("PSLP presolve time: 0.125 seconds" if presolves else "")
    print("Setup (copy and allocation) time = 0.25 seconds\nScaling time = 0.50 seconds")
    print("Residual < 1e-4 at iter = 150\n\n=== Solution Summary ===")
    print("Status: OPTIMAL\nIterations: 300\nTime: 2.00 seconds")
    print(f"Primal Objective: {objective:.12e}\nResidual: {arguments.tol / 2:.12e}")
    if presolves:
        print(f"Warning: postsolve original KKT check failed\nPrimal Objective: {objective}")
        print(f"Primal Residual: {SLOPPINESS * arguments.tol}\nDual Residual: 0\nRelative Gap: 0")


{"cupdlpx": cupdlpx, "solve_mps_file": solve_mps_file}[sys.argv[1]](argparse.ArgumentParser(allow_abbrev=False))
