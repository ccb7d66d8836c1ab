"""The hot product kernels as a GPU gets them. The build itself holds them to their registers."""

import re
import subprocess
import sysconfig
from pathlib import Path

import pytest

HOT = re.compile(r"product_kernel.*(PrimalStep|DualStep|MeasureLinearizedResidual|CgBegin|CgCurvature|CgDescend)")


def successors(code, labels, place):
    instruction = code[place]
    is_certain = not instruction.startswith("@") and not re.search(r"BRA\S* !?U?P\d|BRA\.DIV", instruction)
    target = re.search(r"BRA.*`\((\S+)\)", instruction)
    ends = target or re.search(r"\b(EXIT|RET)", instruction)
    return ([labels[target[1]]] if target else []) + ([] if ends and is_certain else [place + 1])


def before_a_rows_dot(listing):
    """The instructions on the shortest path from the entry to the shuffle that ends a row's dot."""
    code, labels = [], {}
    for label, instruction in re.findall(r"^(\S+):$|^\s+/\*\w+\*/\s+(.*?) ?;", listing, re.MULTILINE):
        labels[label] = len(code)
        code += [instruction] if instruction else []
    fold = next(place for place, instruction in enumerate(code) if "SHFL.DOWN" in instruction)
    came_from, queue = {0: None}, [0]
    for place in queue:
        for later in successors(code, labels, place):
            if later < len(code) and later not in came_from:
                came_from[later] = place
                queue.append(later)
    while (fold := came_from[fold]) is not None:
        yield code[fold]


@pytest.mark.parametrize("architecture", [80, 90])
def test_nothing_divides_on_the_way_to_a_rows_loads(build, architecture):
    cubin = build / f"cuda/budgets_{architecture}.cubin"
    if not cubin.exists():
        pytest.skip("no CUDA toolkit")
    nvdisasm = next(Path(sysconfig.get_path("purelib")).glob("nvidia/*/bin/nvdisasm"))
    text = subprocess.run([nvdisasm, "--print-code", cubin], capture_output=True, text=True, check=True).stdout
    listings = [part for part in text.split("\t.section\t") if HOT.search(part.partition("\n")[0])]
    assert len(listings) == 22
    for listing in listings:
        # A GPU has no instruction that divides. Integers start from a reciprocal that is rounded up.
        assert not re.search(r"I2F\S*\.RP", listing)
        path = list(before_a_rows_dot(listing))
        assert any("LDG" in step for step in path)
        assert [step for step in path if "MUFU" in step] == []
