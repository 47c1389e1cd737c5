format: jb-book
root: book/intro
parts:
  - caption: The papers
    chapters:
      - file: notebooks/markov
        sections:
          - file: notebooks/markov_beyond
            title: Beyond the paper
      - file: notebooks/replacement
        sections:
          - file: notebooks/replacement_beyond
            title: Beyond the paper
      - file: notebooks/scoring
        sections:
          - file: notebooks/scoring_numbers
            title: The paper's numbers
          - file: notebooks/scoring_beyond
            title: Beyond the paper
      - file: notebooks/redundancy
        sections:
          - file: notebooks/redundancy_methods
            title: The methods
          - file: notebooks/redundancy_beyond
            title: Beyond the paper
      - file: notebooks/workforce
        sections:
          - file: notebooks/workforce_methods
            title: The methods
          - file: notebooks/workforce_numbers
            title: The paper's numbers
          - file: notebooks/workforce_beyond
            title: Beyond the paper
      - file: book/scorecard
  - caption: Using it
    chapters:
      - file: notebooks/your_data
      - file: notebooks/your_method
      - file: book/teaching
      - file: book/forking
      - file: book/citing
  - caption: Reference
    chapters:
      - file: book/formats
      - file: book/records
      - file: book/notation
      - file: book/api
        sections:
          - file: book/api/core
          - file: book/api/markov
          - file: book/api/replacement
          - file: book/api/scoring
          - file: book/api/redundancy
          - file: book/api/workforce
          - file: book/api/tables
          - file: book/api/examples
          - file: book/api/experiments
          - file: book/api/plots
          - file: book/api/notebook
          - file: book/api/papers
      - file: book/performance
      - file: book/references
