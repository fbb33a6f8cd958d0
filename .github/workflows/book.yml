name: Book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

env:
  COPULAHEDGE_REQUIRE_REAL: "1"  # never publish simulated stand-ins
  COPULAHEDGE_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}  # for Binder and Colab

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements.lock
      - uses: actions/cache@v5
        with:
          path: data/cache
          key: data-${{ hashFiles('lib/copulahedge/data/sources.toml') }}
      - run: .ci/run
      - uses: actions/upload-artifact@v6
        with:
          name: notebooks
          path: _build/html/notebooks
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  publish:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: build
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

  # Colab opens only notebooks that are stored on GitHub. Each run adds a commit to their branch.
  notebooks:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: build
    runs-on: ubuntu-latest
    concurrency: notebooks
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
      - name: Switch to the branch
        run: |
          if git fetch --depth 1 origin notebooks; then
            git switch --create notebooks FETCH_HEAD
            rm -f ./*.ipynb
          else
            git switch --orphan notebooks
          fi
      - uses: actions/download-artifact@v7
        with:
          name: notebooks
      - name: Push what changed
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git add --all
          git diff --cached --quiet || git commit --message "Notebooks of $GITHUB_SHA"
          git push origin notebooks
