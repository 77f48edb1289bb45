import argparse
from pathlib import Path

from ..runtime.core.failure import Failure
from ..runtime.interface.command import EXIT_OK

STARTERS = Path(__file__).parent.parent / "starters"


def configure(parser: argparse.ArgumentParser) -> None:
    topics = sorted(path.stem for path in STARTERS.glob("*.mc"))
    meaning = f"one of: {', '.join(topics)} (default: starter)"
    parser.add_argument("topic", nargs="?", default="starter", choices=topics, metavar="TOPIC", help=meaning)
    parser.add_argument("-o", "--output", metavar="OUT.mc", help="default: TOPIC.mc")


def execute(given: argparse.Namespace) -> int:
    text = (STARTERS / f"{given.topic}.mc").read_bytes()
    if given.output == "-":
        print(text.decode(), end="")
        return EXIT_OK
    path = Path(given.output or f"{given.topic}.mc")
    try:
        _create(path, text)
    except FileExistsError:
        raise Failure("io", f"{path} already exists", hint="choose another name with -o") from None
    except OSError as error:
        raise Failure("io", f"cannot write {path}: {error.strerror}") from None
    print(f"Wrote {path}. Next: mcdsl run {path}")
    return EXIT_OK


def _create(path: Path, text: bytes) -> None:
    path.touch(exist_ok=False)
    try:
        path.write_bytes(text)
    except OSError:
        path.unlink()
        raise
