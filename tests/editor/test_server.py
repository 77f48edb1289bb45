"""The server as an editor meets it: a process on standard input and output."""

import asyncio
import subprocess
import sys

from lsprotocol import types
from pygls.lsp.client import LanguageClient

URI = "file:///project/fermi.mc"
DOCUMENT = types.TextDocumentIdentifier(URI)
WEIGHTED = "integrate x * exp(-x)\nover x in [0, 1]\nweight exp(-x)\n"
STUCK_SERVER = """
import threading
from mcdsl.editor import derivations, server
derivations._derive = lambda *_: threading.Event().wait()
server._HOVER_PATIENCE = 1000
server.serve()
"""


class Editor:
    def __init__(self):
        self.client = LanguageClient("test", "1")
        self.published = asyncio.Queue()
        self.version = 0

        @self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def receive(params):
            self.published.put_nowait(params)

    def type(self, text):
        self.version += 1
        if self.version == 1:
            item = types.TextDocumentItem(URI, "mcdsl", 1, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        else:
            identifier = types.VersionedTextDocumentIdentifier(version=self.version, uri=URI)
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(types.DidChangeTextDocumentParams(identifier, [change]))

    async def diagnostics(self):
        while (params := await self.published.get()).version != self.version:
            pass
        return list(params.diagnostics)

    async def hover(self, line, character):
        params = types.HoverParams(DOCUMENT, types.Position(line, character))
        return (await self.client.text_document_hover_async(params)).contents.value


def edit(session, arguments=("-m", "mcdsl", "lsp")):
    async def run():
        editor = Editor()
        await editor.client.start_io(sys.executable, *arguments)
        try:
            await editor.client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
            editor.client.initialized(types.InitializedParams())
            await asyncio.wait_for(session(editor), 60)
        finally:
            await editor.client.shutdown_async(None)
            editor.client.exit(None)
            await asyncio.wait_for(editor.client.stop(), 60)
        assert editor.client._server.returncode == 0

    asyncio.run(run())


def columns(found):
    return found.range.start.line, found.range.start.character, found.range.end.character


def test_editing_session_has_the_right_places_after_non_ascii_text():
    # Each bold letter takes two UTF-16 units, and a form feed does not end a line.
    text = "\ufefflet 𝐚 = 1 # \f\r\nover 𝐛 in [0, 1], y in [0, 1]\r\nintegrate 𝐚 * 𝐛 * sinn(y)"

    async def session(editor):
        editor.type(text)
        [found] = await editor.diagnostics()
        assert (found.code, columns(found)) == ("unknown-name", (2, 20, 24))
        assert "did you mean `sin`?" in found.message

        for character, expected in [(25, (1, 19, 20)), (10, (0, 5, 7))]:
            params = types.DefinitionParams(DOCUMENT, types.Position(2, character))
            assert list(map(columns, await editor.client.text_document_definition_async(params))) == [
                expected
            ]
        params = types.CompletionParams(DOCUMENT, types.Position(2, 23))
        assert {"sin", "𝐚"} <= {
            item.label for item in await editor.client.text_document_completion_async(params)
        }

        for ending in ("(", "si", "sin(y)"):
            editor.type(text.replace("sinn(y)", ending))
        assert await editor.diagnostics() == []
        assert "The sine" in await editor.hover(2, 21)

        editor.client.text_document_did_close(types.DidCloseTextDocumentParams(DOCUMENT))
        assert not (await editor.published.get()).diagnostics

    edit(session)


def test_hover_on_a_weight_shows_its_derivation():
    async def session(editor):
        editor.type(WEIGHTED)
        while "hover again" in (text := await editor.hover(2, 2)):
            pass
        assert "inverse" in text.lower()

    edit(session)


def test_derivation_that_never_ends_blocks_neither_typing_nor_the_exit():
    async def session(editor):
        editor.type(WEIGHTED)
        hover = asyncio.ensure_future(editor.hover(2, 2))
        assert "exponential" in await editor.hover(2, 8)
        editor.type(WEIGHTED + "samples 1")
        assert [found.code for found in await editor.diagnostics()] == ["bad-value"]
        assert not hover.done()
        hover.cancel()

    edit(session, ("-c", STUCK_SERVER))


def test_scipy_is_loaded_before_the_pipe_is_read():
    script = """
import sys
from mcdsl.editor import server
server.Server.start_io = lambda *_, **__: print("scipy.special" in sys.modules)
server.serve()
"""
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stderr.strip()
        == b"True"
    )


def test_table_is_found_beside_the_file(tmp_path):
    (tmp_path / "t.csv").write_text("a\n1\n2\n")

    async def session(editor):
        text = 'data d = "t.csv"\nover x in [0, 1]\nintegrate sum(d.b * x)'
        item = types.TextDocumentItem((tmp_path / "p.mc").as_uri(), "mcdsl", 0, text)
        editor.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        [found] = await editor.diagnostics()
        assert "no column `b`" in found.message

    edit(session)
