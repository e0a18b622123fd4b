"""Hooks for MkDocs: build the site from the repository's own pages, and add the command's help.

The site keeps the repository's layout, so that one link works both there and in plain Markdown.
"""

import contextlib
import io
import os
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from typer.main import get_command

from fovecast_cli.app import app, main

ROOT = Path(__file__).parents[1]
PAGES = ("*.md", "docs/**/*.md", "core/*.md", "plugins/*/*.md")
LINKED = ("docs/pictures/*", "docs/site.css", "benchmarks/results/*", "LICENSE")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Keep the files of the theme, and take all others from the root of the repository."""
    theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = [path.relative_to(ROOT) for pattern in PAGES + LINKED for path in ROOT.glob(pattern)]
    ours = [
        File(str(path), str(ROOT), config.site_dir, config.use_directory_urls) for path in paths
    ]
    return Files(theme + ours)


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Put the help of every command in the place of the comment ``<!-- help -->``."""
    if "<!-- help -->" not in markdown:
        return markdown
    return markdown.replace("<!-- help -->", "\n".join(map(_help, get_command(app).commands)))


def _help(command: str) -> str:
    os.environ["COLUMNS"] = "80"  # the same lines on any terminal
    with contextlib.redirect_stdout(io.StringIO()) as text:
        main([command, "--help"])
    return f"### {command}\n\n```text\n{text.getvalue()}```\n"
