format: jb-book
root: book/intro
parts:
  - caption: Theory
    numbered: 2
    chapters:
      - file: book/coins
        sections:
          - file: book/more
