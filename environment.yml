name: maintlib
channels: [conda-forge]
dependencies:
  - python=3.13
  - pip
  - pip:
      # What the book rests on. Every version comes from requirements.txt, as it does for ./run.
      - jupyter-book
      - numpy
      - scipy
      - matplotlib
      - pandas
      - cvxpy
      - nbval
      - --prefer-binary  # or an Intel Mac would compile a solver
      - -r requirements.txt
      - -e .
