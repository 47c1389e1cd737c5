# Versions come from requirements.txt, the file that ./run installs.
name: maintlib
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
