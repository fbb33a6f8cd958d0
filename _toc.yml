format: jb-book
root: book/intro
parts:
  - caption: Theory
    numbered: 2
    chapters:
      - file: book/01-problem
      - file: book/02-risk
      - file: book/03-dependence
      - file: book/04-families
      - file: book/05-hedge
      - file: book/06-nig
      - file: book/07-factor
      - file: book/08-estimation
  - caption: Evidence
    numbered: 2
    chapters:
      - file: book/09-clocks
      - file: book/10-study
        sections:
          - file: book/runs/study-btc
          - file: book/runs/study-crix
          - file: book/10-compared
          - file: book/10-exercises
      - file: book/11-payoff
  - caption: Portfolios
    numbered: 2
    chapters:
      - file: book/12-garch
      - file: book/13-vines
  - caption: Practice
    numbered: 2
    chapters:
      - file: book/14-holdings
      - file: book/15-account
  - caption: Appendix
    chapters:
      - file: book/your-data
      - file: book/teaching
      - file: book/notation
      - file: book/differences
      - file: book/reference
      - file: book/bibliography
