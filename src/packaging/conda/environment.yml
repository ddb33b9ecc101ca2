# All that building and running fgdsweep needs, without root. See docs/install.md.
name: fgdsweep
channels: [conda-forge, nodefaults]
dependencies:
  - gcc
  - make
  - pkg-config
  - openmpi
  - openblas
  - yaml
  - zlib
  - libutf8proc
  - gnuplot
  # For the Python package.
  - python
  - pandas
  - pip
  - setuptools
