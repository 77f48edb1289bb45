"""The language server, on standard input and output."""

import asyncio
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from importlib import import_module

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from ..diagnostics import Diagnostic, Error, Span
from ..model.build import diagnose
from ..model.statements.sections import Document, read_document
from ..version import __version__
from .completion import completions
from .derivations import Derivations
from .lookup import Subject, subject_at
from .meanings import code_block
from .positions import Positions

_HOVER_PATIENCE = 4.0  # seconds
_KINDS = {
    "keyword": types.CompletionItemKind.Keyword,
    "choice": types.CompletionItemKind.EnumMember,
    "function": types.CompletionItemKind.Function,
    "constant": types.CompletionItemKind.Constant,
    "variable": types.CompletionItemKind.Variable,
}


class Server(LanguageServer):
    def __init__(self) -> None:
        super().__init__("mcdsl", __version__, types.TextDocumentSyncKind.Full)
        self.derivations = Derivations()
        self.checker = ThreadPoolExecutor(1)
        self.latest: dict[str, Positions] = {}

    def file_name(self, uri: str) -> str:
        """With its folder, from which `data` statements find their files."""
        document = self.workspace.get_text_document(uri)
        return document.path if uri.startswith("file:") else document.filename or "untitled.mc"

    def document(self, uri: str) -> Document | None:
        try:
            return read_document(self.latest[uri].text, self.file_name(uri)) if uri in self.latest else None
        except Error:
            return None

    def subject(self, uri: str, position: types.Position) -> Subject | None:
        document = self.document(uri)
        return subject_at(document, self.latest[uri].place(position)) if document else None


def serve() -> None:
    # On Windows, loading scipy's libraries hangs while another thread waits to read standard input.
    import_module("scipy.special")
    server = Server()
    server.feature(types.TEXT_DOCUMENT_DID_OPEN)(_opened)
    server.feature(types.TEXT_DOCUMENT_DID_CHANGE)(_changed)
    server.feature(types.TEXT_DOCUMENT_DID_CLOSE)(_closed)
    server.feature(types.TEXT_DOCUMENT_COMPLETION)(_complete)
    server.feature(types.TEXT_DOCUMENT_DEFINITION)(_definitions)
    server.feature(types.TEXT_DOCUMENT_HOVER)(_hover)
    # pygls closes the stream that it is given, and a stray print would break the protocol.
    with open(sys.stdout.fileno(), "wb", closefd=False) as protocol_stream, redirect_stdout(sys.stderr):
        server.start_io(stdout=protocol_stream)


def _opened(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    _check(ls, params.text_document.uri, params.text_document.version)


def _changed(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    _check(ls, params.text_document.uri, params.text_document.version)


def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.latest.pop(params.text_document.uri, None)
    ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))


def _check(ls: Server, uri: str, version: int) -> None:
    """Off the main thread, and only while this is still the newest text."""
    positions = ls.latest[uri] = Positions(ls.workspace.get_text_document(uri))
    file = ls.file_name(uri)

    def find() -> list[Diagnostic]:
        return diagnose(positions.text, file) if ls.latest.get(uri) is positions else []

    def publish(found: asyncio.Future[list[Diagnostic]]) -> None:
        if ls.latest.get(uri) is positions:
            diagnostics = [_diagnostic(diagnostic, positions) for diagnostic in found.result()]
            ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, diagnostics, version))

    asyncio.get_running_loop().run_in_executor(ls.checker, find).add_done_callback(publish)


def _diagnostic(diagnostic: Diagnostic, positions: Positions) -> types.Diagnostic:
    message = diagnostic.message.partition("\n")[0]  # the rest is an excerpt of the source
    return types.Diagnostic(
        positions.range(diagnostic.span or Span(1, 1, 1, 1)),
        f"{message}\nhint: {diagnostic.hint}" if diagnostic.hint else message,
        types.DiagnosticSeverity.Error,
        code=diagnostic.code,
        source="mcdsl",
    )


def _markdown(text: str) -> types.MarkupContent:
    return types.MarkupContent(types.MarkupKind.Markdown, text)


def _complete(ls: Server, params: types.CompletionParams) -> list[types.CompletionItem]:
    uri = params.text_document.uri
    document = ls.document(uri)
    return [
        types.CompletionItem(word, kind=_KINDS[kind], documentation=_markdown(text) if text else None)
        for word, kind, text in (
            completions(document, ls.latest[uri].place(params.position)) if document else ()
        )
    ]


def _definitions(ls: Server, params: types.DefinitionParams) -> list[types.Location]:
    uri = params.text_document.uri
    subject = ls.subject(uri, params.position)
    return (
        [types.Location(uri, ls.latest[uri].range(span)) for span in subject.definitions] if subject else []
    )


async def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    uri = params.text_document.uri
    subject = ls.subject(uri, params.position)
    if subject is None:
        return None
    positions, text = ls.latest[uri], subject.help
    if subject.weight_of is not None:
        derivation = asyncio.wrap_future(
            ls.derivations.request(positions.text, ls.file_name(uri), subject.weight_of)
        )
        await asyncio.wait([derivation], timeout=_HOVER_PATIENCE)
        if derivation.done() and not derivation.cancelled():
            text = code_block(derivation.result())
        else:
            text += "\n\nIts derivation is still being worked out: hover again in a moment."
    return types.Hover(_markdown(text), positions.range(subject.span))
