/**
 * The keyboard side of the top level. Queries run in a worker thread, so that this one can always hear Ctrl-C and
 * raise a flag that the machine looks at.
 */
import { readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Worker } from "node:worker_threads";
import type { Reply, Request, Start } from "./messages.ts";

const HISTORY_SIZE = 500;

/** Gives the exit status. */
export function runConsole(start: Omit<Start, "interrupted">): Promise<number> {
  const interrupted = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(join(LIBRARY_FOLDER, "..", "top-level.cjs"), { workerData: { ...start, interrupted } });
  const keyboard = new Keyboard((reply) => worker.postMessage(reply));
  process.on("SIGINT", () => {
    if (keyboard.isAsking) return keyboard.cancel();
    if (process.stdout.isTTY) process.stdout.write("\n");
    // Foreign code that never returns cannot be stopped in any other way.
    if (Atomics.add(interrupted, 0, 1) >= 2) process.kill(process.pid, "SIGKILL");
    worker.postMessage({ kind: "interrupt" } satisfies Reply);
  });
  return new Promise((resolve, reject) => {
    worker.on("message", (request: Request) =>
      request.kind === "end" ? resolve(request.status) : keyboard.ask(request),
    );
    worker.on("error", reject);
    worker.on("exit", resolve);
  });
}

class Keyboard {
  private readonly isTerminal = process.stdin.isTTY && process.stdout.isTTY;
  private readonly historyFile = this.isTerminal
    ? (process.env.PROTOS_HISTORY ?? join(homedir(), ".protos_history"))
    : "";
  private history = readHistory(this.historyFile);
  private readonly typed: string[] = [];
  private readonly lines = createInterface({
    input: process.stdin,
    output: process.stdout,
    terminal: this.isTerminal,
    history: [...this.history],
    historySize: HISTORY_SIZE,
    completer: (line: string) => this.complete(line),
  });
  private request: (Request & { kind: "ask" }) | undefined;
  private names: readonly string[] = [];
  private hasEnded = false;

  constructor(private readonly reply: (reply: Reply) => void) {
    this.lines.on("history", (history) => this.remember(history));
    this.lines.on("line", (line) => {
      this.typed.push(line);
      this.answer();
    });
    this.lines.on("close", () => {
      this.hasEnded = true;
      this.answer();
    });
    this.lines.on("SIGINT", () => this.cancel());
    this.listen(false);
  }

  get isAsking(): boolean {
    return this.request !== undefined;
  }

  ask(request: Request & { kind: "ask" }): void {
    this.request = request;
    this.names = request.names ?? this.names;
    this.lines.setPrompt(request.prompt);
    if (this.hasEnded || this.typed.length > 0) process.stdout.write(request.prompt);
    else {
      this.listen(true);
      this.lines.prompt();
    }
    this.answer(true);
  }

  cancel(): void {
    if (!this.request) return;
    if (this.isTerminal) this.lines.write("", { ctrl: true, name: "e" });
    if (this.isTerminal) this.lines.write("", { ctrl: true, name: "u" });
    this.send({ kind: "cancel" }, "^C\n");
  }

  /** A line from a pipe, or one that was typed ahead, is shown after its prompt. */
  private answer(wasAhead = false): void {
    if (!this.request || (this.typed.length === 0 && !this.hasEnded)) return;
    const text = this.typed.shift();
    this.send({ kind: "line", text }, text === undefined || wasAhead || !this.isTerminal ? `${text ?? ""}\n` : "");
  }

  private send(reply: Reply, echo: string): void {
    this.request = undefined;
    this.listen(false);
    process.stdout.write(echo, () => this.reply(reply));
  }

  /** While a query runs the terminal is in its usual mode: Ctrl-C is a signal, and the program can read. */
  private listen(isOn: boolean): void {
    if (this.hasEnded) return;
    if (this.isTerminal) process.stdin.setRawMode(isOn);
    if (!isOn) this.lines.pause();
  }

  private complete(line: string): [string[], string] {
    const word = /^\s*:\w*$/.test(line) ? line.trim() : (/\w*$/.exec(line) as string[])[0];
    return [word ? this.names.filter((name) => name.startsWith(word)) : [], word];
  }

  /** Replies such as `y` are not worth keeping. */
  private remember(history: string[]): void {
    if (history[0].trim().length <= 1 || (this.request && !this.request.isKept))
      history.splice(0, Infinity, ...this.history);
    this.history = [...history];
    try {
      if (this.historyFile) writeFileSync(this.historyFile, history.join("\n"), { mode: 0o600 });
    } catch {
      // The top level works without a history.
    }
  }
}

function readHistory(file: string): string[] {
  try {
    return readFileSync(file, "utf8").split("\n").filter(Boolean);
  } catch {
    return [];
  }
}
