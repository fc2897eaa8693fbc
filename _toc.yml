format: jb-book
root: book/index
parts:
  - caption: Foundations
    numbered: 2
    chapters:
      - file: book/foundations/lifetimes
      - file: book/foundations/likelihood
      - file: book/foundations/risk
      - file: book/foundations/bayes
      - file: book/foundations/simulation
  - caption: The papers
    numbered: 2
    chapters:
      - file: book/papers/lomax
      - file: book/papers/rayleigh_minimax
      - file: book/papers/rayleigh_censored
      - file: book/papers/pareto
      - file: book/papers/rayleigh_contaminated
  - caption: Beyond the papers
    numbered: 2
    chapters:
      - file: book/beyond/one_pivot
      - file: book/beyond/your_data
      - file: book/beyond/incomplete
      - file: book/beyond/accelerated
      - file: book/beyond/prediction
  - caption: Coursework
    chapters:
      - file: book/assignments
      - file: book/reference/instructors
      - file: book/reference/grading
  - caption: Reference
    chapters:
      - file: book/reference/scoreboard
      - file: book/reference/verdicts
      - file: book/reference/notation
      - file: book/reference/glossary
      - file: book/reference/subject_index
      - file: book/reference/browser
      - file: book/reference/package
      - file: book/reference/files
      - file: book/reference/coverage
      - file: book/reference/api
      - file: book/reference/speed
      - file: book/reference/data
      - file: book/reference/bibliography
      - file: book/reference/contributing
