format: jb-book
root: book/intro
parts:
  - caption: Evidence
    numbered: 2
    chapters:
      - file: book/10-study
        sections:
          - file: book/runs/study-btc
          - file: book/runs/study-crix
          - file: book/10-exercises
  - caption: Appendix
    chapters:
      - file: book/bibliography
