# conda env create -f environment.yml
# The versions are those of requirements.lock, so conda and make build the same book.
name: copulahedge
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.lock
      - --editable .
