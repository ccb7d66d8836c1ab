"""The speed probes of `cuabip doctor --speed`."""

from bench.survey.part import Part


def speed(part: Part) -> None:
    """The profile goes into the results, and is not stored for this machine."""
    options = ["--device", "cuda", "--rows", part.plan.speed_rows]
    options += ["--machine-profile", part.scratch / "profile.json"]
    report = part.report_of(["doctor", "--speed", *options], part.seconds_left())
    gpu, forest = report["gpu"], report["gpu"]["forest"]
    ceilings = (
        f"a copy moves {gpu['bytes_per_second'] / 1e9:.3g} GB/s, a launch takes {gpu['launch_seconds'] * 1e6:.3g} µs"
    )
    part.enter("ceilings", "ok", ceilings, cpu=report["cpu"], gpu=gpu)
    for step in report["steps"]:
        name = f"{step['step']} step, {step['device']}, {step['product']}"
        part.enter(name, "ok", f"{step['share_of_bandwidth']:.0%} of the bandwidth", **step)
    times = ", ".join(f"a {what} {forest[what + '_seconds'] * 1e6:.0f} µs" for what in ("step", "restart", "growth"))
    part.enter("forest", "ok", times, **forest)
    profile = ", ".join(f"{key} {value}" for key, value in report["profile"].items())
    part.enter("profile", "ok", profile, profile=report["profile"])
