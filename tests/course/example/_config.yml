title: A Small Book
author: The copulahedge authors
only_build_toc_files: true
exclude_patterns: ["book/*.ipynb"]
execute: {execute_notebooks: cache, timeout: 600}
parse: {myst_enable_extensions: [colon_fence, deflist, dollarmath]}
bibtex_bibfiles: [book/small.bib]
sphinx:
  extra_extensions: [sphinx_exercise, sphinx_proof, sphinx-mathjax-offline]
  local_extensions: {captions: book/_ext, decks: book/_ext}
