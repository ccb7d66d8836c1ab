# Repacks the wheel, with its libraries inside: conda-forge has no libcsv. ./run conda builds both.
context:
  version: ${{ env.get("CUABIP_VERSION") }}

package:
  name: cuabip
  version: ${{ version }}

source:
  path: ../../dist/cuabip-${{ version }}-cp312-abi3-manylinux_2_28_x86_64.whl

build:
  script: $PYTHON -m pip install --no-deps --no-index ./*.whl
  python:
    version_independent: true
    entry_points: [cuabip = cuabip.__main__:main]
  dynamic_linking:
    binary_relocation: false

requirements:
  host: [python 3.12.*, python-abi3, pip]
  run: [__glibc >=2.28, python >=3.12, numpy >=1.24, scipy >=1.11]

tests:
  - script:
      - cuabip doctor
      - python -c "import cuabip; assert cuabip.solve([3], [[1]], row_upper=[4], maximize=True).objective == 12"

about:
  summary: An ADMM-based interior-point solver for huge sparse LP, QP, SOCP and SDP
  license: MIT
