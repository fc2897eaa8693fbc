format: jb-book
root: book/index
parts:
  - caption: The papers
    chapters:
      - file: book/papers/lomax
      - file: book/papers/rayleigh_minimax
      - file: book/papers/rayleigh_censored
      - file: book/papers/pareto
      - file: book/papers/rayleigh_contaminated
  - caption: Reference
    chapters:
      - file: book/reference/verdicts
      - file: book/reference/package
      - file: book/reference/data
      - file: book/reference/bibliography
      - file: book/reference/contributing
