format: jb-book
root: book/intro
parts:
  - caption: The papers
    chapters:
      - file: notebooks/markov
  - caption: Reference
    chapters:
      - file: book/scorecard
      - file: book/references
