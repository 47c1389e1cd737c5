format: jb-book
root: book/intro
parts:
  - caption: The papers
    chapters:
      - file: notebooks/markov
      - file: notebooks/replacement
      - file: notebooks/scoring
      - file: notebooks/redundancy
      - file: notebooks/workforce
  - caption: Using it
    chapters:
      - file: notebooks/your_data
      - file: book/formats
  - caption: Reference
    chapters:
      - file: book/scorecard
      - file: book/references
