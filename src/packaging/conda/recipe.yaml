# The program, the library and the Python package as one conda package. See docs/install.md.
package:
  name: fgdsweep
  version: 0.5.0

source:
  path: ../../..

build:
  number: 0
  script:
    - make -j"$CPU_COUNT" install PREFIX="$PREFIX"
    - $PYTHON -m pip install --no-build-isolation --no-deps ./src/python

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ stdlib('c') }}
    - make
    - pkg-config
  # pandas is here to hold back a Python that is newer than its builds.
  host: [openmpi, openblas, libopenblas, yaml, zlib, libutf8proc, libiconv, libgomp, python, pandas,
         pip, setuptools]
  # gcc compiles plug-ins, and gnuplot draws the figures.
  run: [python, numpy, pandas, gcc, gnuplot]

tests:
  - script:
      - fgdsweep run "$PREFIX/share/fgdsweep/jobs/paper/dimension.yaml"
      - fgdsweep validate results/dimension
      - fgdsweep run "$PREFIX/share/fgdsweep/jobs/models/rosenbrock.yaml" --plugin rosenbrock
      - python -c "import fgdsweep; assert fgdsweep.Results('results/dimension').figures"

about:
  summary: Tests claims about forward gradient descent, by exact simulation and theory
