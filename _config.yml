title: Hedging Cryptocurrencies with Futures
author: The copulahedge authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, "book/*.ipynb", "**/.*", data, docs, lib, notebooks, tests]

execute:
  execute_notebooks: cache
  timeout: 1800
  stderr_output: error  # with -W, a warning in any cell fails the build

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, smartquotes]

bibtex_bibfiles: [book/references.bib]

# With the book's address here (https://github.com/OWNER/NAME), pages get Binder and Colab buttons.
# The GitHub workflow supplies its own address if this is left empty.
repository:
  url: ""
  branch: main

html:
  use_multitoc_numbering: true
  home_page_in_navbar: true

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx_proof
    - sphinx-mathjax-offline
  local_extensions:
    captions: book/_ext
    decks: book/_ext
    fresh: book/_ext
    launch: book/_ext
    reference: book/_ext
    vectors: book/_ext
  config:
    bibtex_reference_style: author_year
    add_module_names: false
    autodoc_typehints: none  # the docstrings give the types in words
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    nb_execution_show_tb: true
    nb_merge_streams: true
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_theme_options:
      navbar_persistent: []  # the theme would show two search bars

    # Each entry is a papermill run of book/study.md, and a page: book/runs/study-<key>.
    study_runs:
      btc:
        title: Bitcoin against the CME future
        parameters: {pair: btc, start: "2019-03-12"}
      crix:
        title: CRIX against the CME future
        parameters: {pair: crix, start: "2019-08-22"}
