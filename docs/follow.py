"""Follow the tutorials and the README as a reader would. As a script, renew their output.

A block of Python or of `mosf` commands is run, and a `text` block after it holds what it printed.
"Save this as `name`:" makes a file of the block below it.
"""

import contextlib
import io
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/tutorials/*.md"))]
BLOCK = re.compile(
    r"(?:as `(?P<file>[\w.]+)`:\n\n)?```(?P<language>\w+)\n(?P<code>[^`]*)```\n"
    r"(?:\n```text\n(?P<output>[^`]*)```\n)?"
)


def followed(page):
    """The page with today's output. Its files go into the current folder."""
    names = {}

    def run(block):
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed):
            if block["file"]:
                Path(block["file"]).write_text(block["code"])
            elif block["language"] == "python":
                exec(block["code"], names)
            else:
                commands(block["code"])
        start = block[0][: block.end("code") - block.start()] + "```\n"
        return start + (f"\n```text\n{printed.getvalue()}```\n" if printed.getvalue() else "")

    return BLOCK.sub(run, page.read_text())


def commands(code):
    for line in code.splitlines():
        if line.startswith("mosf "):
            arguments = [sys.executable, "-m", "ase_mosf", *shlex.split(line, comments=True)[1:]]
            finished = subprocess.run(arguments, capture_output=True, text=True)
            if finished.returncode > int(line.startswith("mosf screen")):  # some rows may fail
                raise RuntimeError(f"{line}\n{finished.stderr}")
            print(finished.stdout, end="")


def pictures(page):
    """The names of those that the page shows."""
    return re.findall(r"images/([\w.]+)", page.read_text())


def photograph(html):
    """A web page as a picture of the same name."""
    flags = ["--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=1620,600"]
    target = f"--screenshot={html.with_suffix('.png')}"
    subprocess.run(["chromium", *flags, target, html.as_uri()], check=True, capture_output=True)


if __name__ == "__main__":
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            page.write_text(followed(page))
            for html in Path.cwd().glob("*.html"):
                photograph(html)
            for name in pictures(page):
                shutil.copy(name, ROOT / "docs/images")
