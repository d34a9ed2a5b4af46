/**
 * A buffer for standard output that a second thread empties every few milliseconds. The main thread may be inside SQLite
 * or a long search for any time, so no timer of its own could bring a waiting reader the answers that are there.
 */
import { Worker } from "node:worker_threads";

const CAPACITY = 2 ** 16;
const MOST_BYTES_PER_UNIT = 3;

/** The words that the threads share. Whoever holds the lock may write the bytes from `start` to `end`. */
const WORDS = { lock: 0, start: 1, end: 2, isRunning: 3, count: 4 } as const;

/** It ends at the first error, which the main thread then meets itself and reports. */
const COURIER = `
const { writeSync } = require("node:fs");
const { words, bytes, descriptor, delay } = require("node:worker_threads").workerData;
Atomics.store(words, ${WORDS.isRunning}, 1);
while (Atomics.wait(words, ${WORDS.isRunning}, 1, delay) === "timed-out") {
  if (Atomics.compareExchange(words, ${WORDS.lock}, 0, 1) !== 0) continue;
  try {
    for (const end = Atomics.load(words, ${WORDS.end}); words[${WORDS.start}] < end; )
      words[${WORDS.start}] += writeSync(descriptor, bytes.subarray(words[${WORDS.start}], end));
  } catch (error) {
    if (error.code !== "EAGAIN") Atomics.store(words, ${WORDS.isRunning}, 0);
  }
  Atomics.store(words, ${WORDS.lock}, 0);
  Atomics.notify(words, ${WORDS.lock});
}`;

export class Outbox {
  private readonly words = new Int32Array(new SharedArrayBuffer(WORDS.count * Int32Array.BYTES_PER_ELEMENT));
  private readonly bytes = Buffer.from(new SharedArrayBuffer(CAPACITY));
  private end = 0;

  /** `send` is how the main thread writes to the descriptor. `delay` is in milliseconds. */
  constructor(
    descriptor: number,
    delay: number,
    private readonly send: (bytes: Uint8Array) => void,
  ) {
    const workerData = { words: this.words, bytes: this.bytes, descriptor, delay };
    try {
      // With streams of its own, the thread leaves those of the process alone.
      const options = { eval: true, workerData, stdout: true, stderr: true, execArgv: [] };
      new Worker(COURIER, options).on("error", () => {}).unref();
    } catch {
      // Without the thread, `add` takes nothing.
    }
  }

  /** Tells whether it has taken the text. It does not if that is too long, or while the thread is not running. */
  add(text: string): boolean {
    const most = MOST_BYTES_PER_UNIT * text.length;
    if (most > CAPACITY || Atomics.load(this.words, WORDS.isRunning) === 0) return false;
    if (this.end + most > CAPACITY) this.flush();
    this.end += this.bytes.write(text, this.end);
    Atomics.store(this.words, WORDS.end, this.end);
    return true;
  }

  flush(): void {
    const { words, end } = this;
    if (end === 0) return;
    while (Atomics.compareExchange(words, WORDS.lock, 0, 1) !== 0) Atomics.wait(words, WORDS.lock, 1);
    try {
      this.send(this.bytes.subarray(words[WORDS.start], end));
    } finally {
      this.end = words[WORDS.start] = words[WORDS.end] = 0;
      Atomics.store(words, WORDS.lock, 0);
    }
  }
}
