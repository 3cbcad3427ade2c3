"""Runs the examples of a Markdown page, in order, in the working folder.

| Block | What happens |
|---|---|
| `python` | It runs in the page's namespace, or as a doctest if it starts with `>>>`. |
| `console` | Each `$` line runs in a shell, and must print what follows it. `...` matches anything. |
| any, after `<!-- file: NAME -->` | It is saved under that name. |
| any, after `<!-- not run: REASON -->` | It is skipped. |
"""

import doctest
import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

DOCTEST_FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

_BLOCK = re.compile(
    r"(?:^ *<!-- (?P<mark>file|not run): (?P<detail>[^\n]+?) -->\n+)?^ *```(?P<language>\w*)\n(?P<code>.*?)^ *```$",
    re.DOTALL | re.MULTILINE,
)


class Block(NamedTuple):
    language: str
    code: str
    line: int
    file_name: str | None


def runnable_blocks(page):
    text = page.read_text(encoding="utf-8")
    return [
        Block(
            match["language"], textwrap.dedent(match["code"]), text.count("\n", 0, match.start("code")), match["detail"]
        )
        for match in _BLOCK.finditer(text)
        if match["mark"] == "file" or (not match["mark"] and match["language"] in ("python", "pycon", "console"))
    ]


def run_page(page):
    namespace = {"__name__": "__main__"}
    for block in runnable_blocks(page):
        if block.file_name:
            Path(block.file_name).write_text(block.code, encoding="utf-8")
        elif block.language == "console":
            _run_transcript(block.code, f"{page.name}, line {block.line}")
        elif block.code.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(block.code, namespace, page.name, str(page), block.line)
            run_doctest(test)
            namespace = test.globs
        else:
            exec(compile("\n" * block.line + block.code, page, "exec"), namespace)


def run_doctest(test):
    report = []
    doctest.DocTestRunner(optionflags=DOCTEST_FLAGS, verbose=False).run(test, out=report.append, clear_globs=False)
    assert not report, "".join(report)


def _run_transcript(transcript, place):
    search_path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    for exchange in re.split(r"^\$ ", transcript, flags=re.MULTILINE)[1:]:
        command, _, expected = exchange.partition("\n")
        printed = subprocess.run(
            command,
            shell=True,
            env={**os.environ, "PATH": search_path},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=120,
        ).stdout
        assert doctest.OutputChecker().check_output(expected, printed, DOCTEST_FLAGS), (
            f"{place}: `{command}` printed\n{printed}\nand not\n{expected}"
        )
