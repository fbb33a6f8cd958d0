"""A Sphinx extension that runs the study's template and keeps every page's numbers current.

Jupyter Book reruns a chapter only when the chapter's own code changes. Here the execution cache
and the template's runs are also keyed on a digest of the package, the lock file and the data in
use, so a change in any of those reruns everything. Sphinx would execute the stale chapters one
after another, so they are executed side by side into its cache before it reads them.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import joblib
import nbformat
import traitlets.config
from docutils import nodes
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_cache.executors.utils import ExecutionResult, single_nb_execution
from myst_nb.core.read import create_nb_reader
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import ConfigError
from sphinx.util import logging

import copulahedge
from copulahedge.data import store
from copulahedge.export.template import run_template

logger = logging.getLogger(__name__)

MOST_KERNELS = 4  # the long chapters start processes of their own
MOST_FAILURES = 3  # of downloads, after which the network is taken to be down


def data_in_use() -> list[str]:
    """The hashes of the market data files that can be had, downloading any that are missing."""
    hashes, failures = [], 0
    for key, source in store.sources().items():
        try:
            store.fetch(key)
        except copulahedge.DataUnavailableError as error:
            if store.switched_on("COPULAHEDGE_REQUIRE_REAL"):
                raise ConfigError(str(error)) from None
            if not store.switched_on("COPULAHEDGE_OFFLINE"):
                logger.info("%s\nPages that need it will use simulated stand-ins.", error)
            failures += 1
            if failures == MOST_FAILURES:
                os.environ["COPULAHEDGE_OFFLINE"] = "1"
        else:
            hashes.append(source.sha256)
    if failures:  # every page must see the same data as the digest, and none wait for the network
        os.environ["COPULAHEDGE_OFFLINE"] = "1"
    return hashes


def digest(root: Path, package: Path, data: list[str]) -> str:
    """A fingerprint of everything besides a page's own code that its results depend on."""
    result = hashlib.sha256(" ".join(data).encode())
    for base, pattern in ((package, "**/*"), (root, "requirements.lock"), (root, "data/*/**/*")):
        for file in sorted(base.glob(pattern)):
            name = file.relative_to(base)
            if file.is_file() and not {"__pycache__", "cache"} & set(name.parts):
                result.update(name.as_posix().encode() + hashlib.sha256(file.read_bytes()).digest())
    return result.hexdigest()[:16]


def run_studies(root: Path, runs: dict[str, dict[str, Any]], fingerprint: str) -> None:
    """Execute the template for each run that the contents list, unless that run is current."""
    template, contents = root / "book" / "study.md", (root / "_toc.yml").read_text(encoding="utf-8")
    for tag, run in runs.items():
        output = root / "book" / "runs" / f"study-{tag}.ipynb"
        if f"runs/{output.stem}" not in contents:
            continue
        inputs = json.dumps([fingerprint, run], default=str).encode() + template.read_bytes()
        key, stamp = hashlib.sha256(inputs).hexdigest(), output.with_suffix(".key")
        if not (output.exists() and stamp.exists() and stamp.read_text() == key):
            logger.info("Running the study for %s with papermill", tag)
            stamp.unlink(missing_ok=True)
            run_template(template, run["parameters"], output, tag, run["title"])
            stamp.write_text(key)


def stale_chapters(env: BuildEnvironment, docnames: list[str]) -> dict[Path, NotebookNode]:
    """The MyST notebooks among `docnames` whose present code is not in the execution cache."""
    cache, stale = get_cache(env.mystnb_config.execution_cache_path), {}
    for path in (Path(env.doc2path(name)) for name in docnames):
        text = path.read_text(encoding="utf-8")
        reader = create_nb_reader(str(path), env.myst_config, env.mystnb_config, text)
        if reader and path.suffix == ".md":
            notebook = reader.read(text)
            try:
                cache.match_cache_notebook(notebook)
            except KeyError:
                stale[path] = notebook
    return stale


def execute_chapters(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Fill the cache. A chapter that fails is left for Sphinx to run again and to report."""
    options = env.mystnb_config
    if options.execution_mode != "cache":
        return
    encrypted = traitlets.config.Config({"KernelManager": {"transport_encryption": "auto"}})

    def execute(path: Path, notebook: NotebookNode) -> ExecutionResult:
        logger.info("Executing %s", path.name)
        return single_nb_execution(
            notebook, str(path.parent), options.execution_timeout, False, config=encrypted
        )

    cache = get_cache(options.execution_cache_path)
    pool = ThreadPoolExecutor(min(joblib.cpu_count(), MOST_KERNELS))
    try:
        stale = stale_chapters(env, sorted(docnames, reverse=True))  # the late ones take longest
        paths = {pool.submit(execute, *chapter): chapter[0] for chapter in stale.items()}
        for future in as_completed(paths):
            path, result = paths[future], future.result()
            if result.err is None:
                logger.info("Executed %s in %.0f seconds", path.name, result.time)
                data = {"execution_seconds": result.time}
                bundle = CacheBundleIn(result.nb, str(path), data=data)
                cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    finally:
        pool.shutdown(cancel_futures=True)  # after Ctrl-C, start no further chapter


def keep_outputs(app: Sphinx, doctree: nodes.document) -> None:
    """Restore cached outputs to ``_build/jupyter_execute``, where myst-nb leaves them out."""
    options, name = app.env.mystnb_config, app.env.docname
    written = Path(options.output_folder, f"{name}.ipynb")
    if written.is_file() and Path(app.env.doc2path(name)).suffix == ".md":
        cache = get_cache(options.execution_cache_path)
        with contextlib.suppress(KeyError):  # a chapter that failed
            nbformat.write(cache.merge_match_into_notebook(nbformat.read(written, 4))[1], written)


def prepare(app: Sphinx, config: Config) -> None:
    """Point the execution cache at a folder named by the digest, and run the template."""
    os.environ["COPULAHEDGE_PROGRESS"] = "0"
    os.environ["COPULAHEDGE_STATIC"] = "1"  # explorers draw frames that need no kernel
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # the cores are shared out between chapters
    for variable in ("COPULAHEDGE_DATA", "COPULAHEDGE_CACHE"):  # pages run in their own folders
        if os.environ.get(variable):
            os.environ[variable] = str(Path(os.environ[variable]).expanduser().resolve())
    root = Path(app.srcdir)
    fingerprint = digest(root, Path(copulahedge.__file__).parent, data_in_use())
    caches = Path(app.outdir).parent / "executed"
    for old in caches.glob("*"):
        if old.name != fingerprint:
            shutil.rmtree(old)
    config["nb_execution_cache_path"] = str(caches / fingerprint)
    config["results_digest"] = fingerprint  # when this changes, Sphinx reads every page again
    run_studies(root, config["study_runs"], fingerprint)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.add_config_value("study_runs", {}, "env")
    app.add_config_value("results_digest", "", "env")
    app.connect("config-inited", prepare, priority=100)  # before the contents are resolved
    app.connect("env-before-read-docs", execute_chapters)
    app.connect("doctree-read", keep_outputs)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
