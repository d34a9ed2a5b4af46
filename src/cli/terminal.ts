/** Standard output and standard error. Writes block, so a slow reader holds the program back instead of filling memory. */
import { fstatSync, statSync, writeSync } from "node:fs";
import { RuntimeError } from "../../vm/machine/errors.ts";
import type { Output } from "../../vm/machine/machine.ts";
import { codeOf, reasonFor, sleep } from "../../vm/machine/system.ts";
import { type Bytes, LINE_FEED, TextBuffer } from "../../vm/machine/utf8.ts";
import type { Outbox } from "./outbox.ts";

/** The reader has gone, as in `protos ... | head`. That is no error. */
export class ClosedPipe extends Error {}

const [STDOUT, STDERR] = [1, 2];
const BUFFER_SIZE = 2 ** 16;
const LONGEST_DELAY_MS = 20;
/** Goes to the start of the line, and erases it. */
const CLEAR_LINE = "\r\x1b[K";
/** A line that the terminal wraps could not be erased. */
const [WRAP_OFF, WRAP_ON] = ["\x1b[?7l", "\x1b[?7h"];

export class Terminal implements Output {
  private readonly buffer = new TextBuffer();
  private atLineStart = true;
  private flushedAt = 0;
  private readonly isInteractive = isTerminal(STDOUT);
  /** What it holds comes before `buffer`. */
  private outbox: Outbox | undefined;
  private errorAtLineStart = true;
  private showsProgress = false;

  readonly progress = isErrorOnScreen() ? (text: string): void => this.showProgress(text) : undefined;

  write(stream: "output" | "error", text: string): void {
    this.showProgress("");
    if (stream === "error") {
      this.flush();
      writeAll(STDERR, text);
      if (text !== "") this.errorAtLineStart = text.endsWith("\n");
    } else if (text !== "") {
      this.buffer.addText(text);
      this.atLineStart = text.endsWith("\n");
      if (this.isDue(this.buffer.length, this.atLineStart)) this.flush();
    }
  }

  offer(bytes: Bytes, start: number, end: number): boolean {
    if (start === end) return true;
    const endsLine = bytes[end - 1] === LINE_FEED;
    if (this.showsProgress || this.isDue(this.buffer.length + end - start, endsLine)) return false;
    this.buffer.addBytes(bytes, start, end);
    this.atLineStart = endsLine;
    return true;
  }

  offerByte(byte: number): boolean {
    if (this.showsProgress || this.isDue(this.buffer.length + 1, byte === LINE_FEED)) return false;
    this.buffer.addByte(byte);
    return true;
  }

  writeBytes(stream: "output" | "error", bytes: Uint8Array): void {
    this.showProgress("");
    this.flush();
    writeAll(stream === "error" ? STDERR : STDOUT, bytes);
  }

  warn(text: string): void {
    this.write("error", `protos: warning: ${text}\n`);
  }

  /** Whether messages on standard error may have colours. */
  showsColour(): boolean {
    return !process.env.NO_COLOR && isErrorOnScreen();
  }

  /** A line of its own, whatever the program has written before, and shown at once. */
  line(text: string): void {
    if (!this.atLineStart) this.endLine();
    this.write("output", `${text}\n`);
    this.flush();
  }

  /** From now on, unless a terminal shows them, the lines of `answer` may wait a little for others. */
  async gatherAnswers(): Promise<void> {
    if (this.isInteractive) return;
    const { Outbox } = await import("./outbox.ts");
    this.outbox = new Outbox(STDOUT, LONGEST_DELAY_MS, (bytes) => writeAll(STDOUT, bytes));
  }

  /** Like `line`, for one of many. */
  answer(text: string): void {
    const written = this.buffer.length === 0 ? "" : this.buffer.toString();
    // Bytes that are no UTF-8 would not survive as text.
    const isText = written === "" || !written.includes("\uFFFD");
    if (!isText || !this.outbox?.add(`${written}${this.atLineStart ? "" : "\n"}${text}\n`)) this.line(text);
    this.buffer.clear();
    this.atLineStart = true;
  }

  endLine(): void {
    if (!this.atLineStart) this.write("output", "\n");
    this.flush();
  }

  flush(): void {
    this.outbox?.flush();
    const { bytes, length } = this.buffer;
    if (length === 0) return;
    this.buffer.clear();
    this.flushedAt = Date.now();
    writeAll(STDOUT, bytes.subarray(0, length));
  }

  /** Whether a buffer of this length has to be written now. */
  private isDue(length: number, endsLine: boolean): boolean {
    return this.isInteractive || length >= BUFFER_SIZE || (endsLine && Date.now() - this.flushedAt >= LONGEST_DELAY_MS);
  }

  /** It never writes over a line that the program has begun. */
  private showProgress(text: string): void {
    const shows = text !== "" && this.errorAtLineStart && (this.atLineStart || !this.isInteractive);
    if (shows) writeAll(STDERR, `${CLEAR_LINE}${WRAP_OFF}${text}${WRAP_ON}`);
    else if (this.showsProgress) writeAll(STDERR, CLEAR_LINE);
    this.showsProgress = shows;
  }
}

/** `node:tty` would say it better, but takes long to load. */
function isTerminal(descriptor: number): boolean {
  const file = fstatSync(descriptor);
  return file.isCharacterDevice() && file.rdev !== statSync("/dev/null", { throwIfNoEntry: false })?.rdev;
}

function isErrorOnScreen(): boolean {
  return process.env.TERM !== "dumb" && isTerminal(STDERR);
}

function writeAll(descriptor: number, text: string | Uint8Array): void {
  const bytes = typeof text === "string" ? Buffer.from(text) : text;
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      const code = codeOf(error);
      if (code === "EPIPE" || code === "ECONNRESET" || code === "EOF") throw new ClosedPipe();
      if (code !== "EAGAIN") throw new RuntimeError("io", `cannot write the output: ${reasonFor(error)}`);
      // The parent has left the pipe non-blocking, and it is full.
      sleep(1);
    }
  }
}
