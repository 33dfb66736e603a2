# conda env create -f environment.yml, then: conda activate lcsym
name: lcsym
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - sympy>=1.14,<1.15
  - numpy>=2.0
  - mpmath>=1.3
  - scipy>=1.15
  - pandas>=3.0
  - matplotlib>=3.9
  - python-calamine>=0.11
  - jupyterlab>=4.6
  - ipywidgets>=8.1
  - ipython>=9
  - ipykernel>=6.29,<7
  - pytest>=8.3
  - nbval>=0.11
  - nbclient>=0.10
  - pytest-xdist>=3.6
  - hypothesis>=6.100
  - openpyxl>=3.1
  - ruff>=0.17
  - mypy>=2.5
  - pip
  - pip:
      - --editable .
