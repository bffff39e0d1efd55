"""The `hapslib` command."""

import argparse
import signal
import sys
import warnings
from pathlib import Path
from typing import NoReturn

from hapslib._book.imports import skip_slow_extras
from hapslib._cli import export
from hapslib._version import __version__


class _Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, without the whole usage."""

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


# Each command imports what it needs, so that `export` works with the library's packages alone.
def _build(args: argparse.Namespace) -> None:
    skip_slow_extras()
    from hapslib._book import site, sources

    root = sources.nearest()
    print(f"Building the book in {root}", flush=True)
    first_page = site.build(root, args.output, args.force)
    print(f"The book is at {first_page}")


def _explore(args: argparse.Namespace) -> int:
    skip_slow_extras()
    from hapslib._explorer.serve import serve

    return serve(args.port, not args.no_browser)


def _init(args: argparse.Namespace) -> None:
    from hapslib._book import sources

    sources.init(args.dir)
    print(f"Copied the book to {args.dir}. Edit it, then run `hapslib build` there.")


def make_parser() -> argparse.ArgumentParser:
    """The parser of the whole command line. What it returns has the command to call as `run`."""
    about = "Spatial correlation of antenna arrays on high-altitude platforms."
    parser = _Parser(prog="hapslib", description=about)
    parser.add_argument("--version", action="version", version=f"hapslib {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add_command(name: str, run: object, purpose: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=purpose, description=purpose)
        command.set_defaults(run=run)
        return command

    build = add_command("build", _build, "run the notebooks and build the book")
    build.add_argument(
        "--output",
        type=Path,
        default="_build",
        metavar="DIR",
        help="the site goes to DIR/html (default: _build)",
    )
    build.add_argument("--force", action="store_true", help="run every page, even if unchanged")

    explore = add_command("explore", _explore, "open the interactive explorer")
    explore.add_argument("--port", type=int, metavar="N", help="default: a free port")
    explore.add_argument("--no-browser", action="store_true", help="only print the address")

    export.add_arguments(add_command("export", export.run, "write R to a .npz or .mat file"))

    init = add_command("init", _init, "make an editable copy of the book and its notebooks")
    init.add_argument("dir", type=Path, metavar="DIR", help="a new or empty folder")
    return parser


def _report(kind: str, message: object) -> None:
    print(f"hapslib: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def main(argv: list[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    args = make_parser().parse_args(argv)
    # So that a `kill` cleans up as Ctrl-C does.
    previous_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *rest, **more: _report("warning", message)
            return args.run(args) or 0
    except KeyboardInterrupt:
        _report("stopped", "interrupted")
        return 130
    except ModuleNotFoundError as error:
        _report("error", f"this command needs {error.name}: install hapslib with its dependencies")
    except MemoryError:
        _report("error", "out of memory: ask for fewer users or elements")
    except (ValueError, TypeError, OSError) as error:
        _report("error", error)
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
    return 1
