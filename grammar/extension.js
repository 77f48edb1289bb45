// Connects VS Code to `mcdsl lsp`.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: workspace.getConfiguration("mcdsl").get("command"), args: ["lsp"] };
  client = new LanguageClient("mcdsl", server, { documentSelector: [{ language: "mcdsl" }] });
  return client.start();
};

exports.deactivate = () => client?.stop();
