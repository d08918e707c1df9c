// Starts `rvalue lsp` for Rust files. All that is shown comes from the server.
"use strict";

const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const PROGRAM = process.platform === "win32" ? "rvalue.exe" : "rvalue";
const INSTALL = 'Run `pipx install ".[lsp]"` in a checkout of rvalue, or set `rvalue.path`.';

let client;
let changes = Promise.resolve();

function isProgram(file) {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

// An untrusted folder must not supply the program, so nothing relative counts there.
function candidates() {
  const chosen = vscode.workspace.getConfiguration("rvalue").get("path");
  const folders = vscode.workspace.isTrusted ? (vscode.workspace.workspaceFolders ?? []) : [];
  const roots = folders.map((folder) => folder.uri.fsPath);
  const onPath = (process.env.PATH ?? "").split(path.delimiter).filter((each) => path.isAbsolute(each));
  if (chosen) {
    const name = chosen.replace(/^~(?=[\\/])/, os.homedir());
    const bases = name === path.basename(name) ? onPath : roots;
    return path.isAbsolute(name) ? [name] : bases.map((base) => path.join(base, name));
  }
  const scripts = process.platform === "win32" ? "Scripts" : "bin";
  const environments = roots.map((root) => path.join(root, ".venv", scripts));
  const pipx = path.join(os.homedir(), ".local", "bin");
  return [...onPath, pipx, ...environments].map((folder) => path.join(folder, PROGRAM));
}

async function complain(message) {
  if (await vscode.window.showErrorMessage(`${message} ${INSTALL}`, "Open settings")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "rvalue.path");
  }
}

async function stop() {
  const running = client;
  client = undefined;
  if (running?.isRunning()) {
    await running.stop();
  }
}

async function start(outputChannel) {
  await stop();
  const command = candidates().find(isProgram);
  if (!command) {
    complain("rvalue was not found.");
    return;
  }
  // `rvalue trust` lets build scripts run, but not in a window that is in Restricted Mode.
  const args = vscode.workspace.isTrusted ? ["lsp"] : ["lsp", "--no-build"];
  client = new LanguageClient("rvalue", "rvalue", { command, args }, {
    documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "rust" })),
    initializationOptions: () => vscode.workspace.getConfiguration("rvalue"),
    synchronize: { configurationSection: "rvalue" },
    outputChannel,
  });
  try {
    await client.start();
  } catch {
    complain(`${command} did not start as a language server; it may lack the extra \`lsp\`.`);
  }
}

exports.activate = (context) => {
  const output = vscode.window.createOutputChannel("rvalue");
  const again = () => start(output);
  const restart = () => (changes = changes.then(again, again));
  context.subscriptions.push(
    output,
    vscode.commands.registerCommand("rvalue.restart", restart),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("rvalue.path")) {
        restart();
      }
    }),
  );
  return restart();
};

exports.deactivate = stop;
