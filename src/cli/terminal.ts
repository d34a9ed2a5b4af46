/** Standard output and standard error. Writes block, so a slow reader holds the program back instead of filling memory. */
import { fstatSync, writeSync } from "node:fs";
import { RuntimeError } from "../../vm/machine/errors.ts";
import type { Output } from "../../vm/machine/machine.ts";
import { codeOf, reasonFor, sleep } from "../../vm/machine/system.ts";

/** The reader has gone, as in `protos ... | head`. That is no error. */
export class ClosedPipe extends Error {}

const [STDOUT, STDERR] = [1, 2];
const BUFFER_SIZE = 16_384;
const LONGEST_DELAY_MS = 20;

export class Terminal implements Output {
  private buffer = "";
  private atLineStart = true;
  private flushedAt = 0;
  /** `node:tty` would say it better, but takes long to load. */
  private readonly isInteractive = fstatSync(STDOUT).isCharacterDevice();

  write(stream: "output" | "error", text: string): void {
    if (stream === "error") {
      this.flush();
      writeAll(STDERR, text);
    } else if (text !== "") {
      this.buffer += text;
      this.atLineStart = text.endsWith("\n");
      const isDue = this.atLineStart && Date.now() - this.flushedAt >= LONGEST_DELAY_MS;
      if (this.isInteractive || isDue || this.buffer.length >= BUFFER_SIZE) this.flush();
    }
  }

  writeBytes(stream: "output" | "error", bytes: Uint8Array): void {
    this.flush();
    writeAll(stream === "error" ? STDERR : STDOUT, bytes);
  }

  warn(text: string): void {
    this.write("error", `protos: warning: ${text}\n`);
  }

  /** Whether messages on standard error may have colours. */
  showsColour(): boolean {
    return !process.env.NO_COLOR && process.env.TERM !== "dumb" && fstatSync(STDERR).isCharacterDevice();
  }

  /** A line of its own, whatever the program has written before, and shown at once. */
  line(text: string): void {
    if (!this.atLineStart) this.endLine();
    this.write("output", `${text}\n`);
    this.flush();
  }

  endLine(): void {
    if (!this.atLineStart) this.write("output", "\n");
    this.flush();
  }

  flush(): void {
    const text = this.buffer;
    if (text === "") return;
    this.buffer = "";
    this.flushedAt = Date.now();
    writeAll(STDOUT, text);
  }
}

function writeAll(descriptor: number, text: string | Uint8Array): void {
  const bytes = Buffer.from(text);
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
