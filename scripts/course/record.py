"""Keep the answers to the exercises while the book is executed.

`make book` names this file in PYTHONSTARTUP, so each kernel runs it first. After a cell with
`check` metadata, the checked variables are glued into that cell's output, unseen. They so stay
with the executed notebook, and can never belong to another run than the text around them.
"""


def _record_answers() -> None:  # the kernel's namespace is the chapter's, so nothing else is global
    import json
    import re
    from pathlib import Path

    import yaml
    from IPython import get_ipython

    # A kernel is not told a cell's metadata, but it runs in the chapters' folder.
    cell = re.compile(r"(?ms)^```\{code-cell\}[^\n]*\n(.*?)^```$")
    header = re.compile(r"(?s)---\n(.*?\n)---\n(.*)")
    checked = {}
    for chapter in Path().glob("*.md"):
        for text in cell.findall(chapter.read_text(encoding="utf-8")):
            if (parts := header.match(text)) and re.search(r"(?m)^check:", parts[1]):
                checked[parts[2].strip()] = list(yaml.safe_load(parts[1])["check"])
    shell = get_ipython()

    def record(result: object) -> None:
        names = checked.get(result.info.raw_cell.strip())
        if names and result.success:
            from myst_nb import glue

            answers = {name: float(shell.user_ns[name]) for name in names}
            simulated = getattr(shell.user_ns.get("page"), "simulated", False)
            text = json.dumps({"format_version": 1, "answers": answers, "simulated": simulated})
            glue(f"answers-{result.execution_count}", text, display=False)

    shell.events.register("post_run_cell", record)


if __name__ == "__main__":
    _record_answers()
    del _record_answers
