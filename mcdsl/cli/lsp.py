import argparse
from importlib.util import find_spec

from ..runtime.core.failure import Failure
from ..runtime.interface.command import EXIT_OK


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--stdio", action="store_true", help="the only transport; some editors insist on saying so"
    )


def execute(_given: argparse.Namespace) -> int:
    if find_spec("pygls") is None:
        raise Failure("missing-extra", "the language server needs pygls", hint="pip install pygls")
    from ..editor.server import serve

    serve()
    return EXIT_OK
