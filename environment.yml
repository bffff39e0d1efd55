# conda env create -f environment.yml
name: hapslib
channels: [conda-forge]
dependencies:
  - python>=3.11
  - numpy>=2.0
  - scipy>=1.15
  - joblib>=1.4
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - filelock>=3.12
  - ipykernel>=6.29
  - matplotlib>=3.9
  - papermill>=2.6
  - psutil>=5.9
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - voila>=0.5.8
  - pip
  - pip:
      - jupyter-book>=1.0.4,<2
      - sphinx-mathjax-offline>=0.0.2
      - sphinxcontrib-bibtex>=2.5
      - -e .
