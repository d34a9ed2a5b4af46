/** Files that are read and written a piece at a time. */
import { isAscii, isUtf8 } from "node:buffer";
import { closeSync, openSync, readSync, writeSync } from "node:fs";
import { RuntimeError } from "../../machine/errors.ts";
import type { Term } from "../../machine/memory/cells.ts";
import type { HostObject } from "../../machine/memory/handles.ts";
import { checkNow, isMetered } from "../../machine/run/meter.ts";
import { codeOf, reasonFor, sleep } from "../../machine/system.ts";
import type { Terms } from "../../machine/terms/terms.ts";
import { decodeLatin1, utf16Form } from "../../machine/text-encoding.ts";
import { type Bytes, codePointAt, copyBytes, LINE_FEED, newBytes, widthOf, withView } from "../../machine/utf8.ts";

const PIECE = 2 ** 16;
const STDIN = 0;
const CARRIAGE_RETURN = 0x0d;
const BYTE_ORDER_MARK = Buffer.from("\uFEFF");
const LONGEST_UTF8_CHARACTER = 4;
/** In UTF-8, a byte from here on starts a character of several bytes. */
const FIRST_LEAD_BYTE = 0xc0;
/** Open files are scarce, so each counts as this much memory towards the collection that closes it. */
const FILE_BYTES = 2 ** 19;

/** `action` follows "cannot". */
function attemptIo<T>(action: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    throw codeOf(error) === undefined ? error : new RuntimeError("io", `cannot ${action}: ${reasonFor(error)}`);
  }
}

export class InputFile implements HostObject {
  readonly bytes = FILE_BYTES;
  /** The line that is being read, from 1. */
  line = 1;
  private descriptor: number | undefined;
  private raw: Buffer = Buffer.alloc(0);
  private rawAt = 0;
  /** The piece that is being read as text, in UTF-8. It ends with a whole character. */
  private text = newBytes(0);
  private at = 0;
  private decode: Decoder | undefined;

  /** Without a path it is standard input, and `beforeWaiting` shows what has been written so far. */
  constructor(
    readonly name: string,
    path?: string,
    private readonly beforeWaiting?: () => void,
  ) {
    this.descriptor = path === undefined ? STDIN : attemptIo(`read ${name}`, () => openSync(path, "r"));
  }

  /** Each of these three gives nothing at the end. */
  nextByte(): number | undefined {
    if (this.rawAt === this.raw.length) [this.raw, this.rawAt] = [this.readPiece(), 0];
    return this.bufferedByte();
  }

  nextChar(): number | undefined {
    return this.hasText() ? this.bufferedChar() : undefined;
  }

  /** Without its end, which may be LF, CRLF or CR. */
  nextLine(): string | undefined {
    if (!this.hasText()) return undefined;
    let line = "";
    while (this.hasText()) {
      const end = this.lineEnd();
      line += this.text.toString("utf8", this.at, end);
      this.at = end;
      if (end === this.text.length) continue;
      if (this.text[this.at++] === CARRIAGE_RETURN && this.hasText() && this.text[this.at] === LINE_FEED) this.at++;
      break;
    }
    this.line++;
    return line;
  }

  /** Each of these three gives nothing if it would have to read the file. */
  bufferedByte(): number | undefined {
    return this.rawAt < this.raw.length ? this.raw[this.rawAt++] : undefined;
  }

  bufferedChar(): number | undefined {
    if (this.at === this.text.length) return undefined;
    const character = codePointAt(this.text, this.at);
    this.at += widthOf(this.text[this.at]);
    if (character === LINE_FEED) this.line++;
    return character;
  }

  bufferedLine(terms: Terms): Term | undefined {
    const { text } = this;
    const end = this.lineEnd();
    // The byte after the end tells CR from CRLF.
    if (end + 1 >= text.length) return undefined;
    const line = terms.stringOfBytes(text, this.at, end);
    this.at = text[end] === CARRIAGE_RETURN && text[end + 1] === LINE_FEED ? end + 2 : end + 1;
    this.line++;
    return line;
  }

  dispose(): void {
    if (this.descriptor) closeSync(this.descriptor);
    [this.descriptor, this.at, this.rawAt] = [undefined, this.text.length, this.raw.length];
  }

  /** The place of the next CR or LF, or the end of the piece. */
  private lineEnd(): number {
    const { text } = this;
    const { length } = text;
    let end = this.at;
    for (; end < length; end++) {
      const byte = text[end];
      if (byte <= CARRIAGE_RETURN && (byte === LINE_FEED || byte === CARRIAGE_RETURN)) break;
    }
    return end;
  }

  private hasText(): boolean {
    while (this.at === this.text.length) {
      const piece = this.readPiece();
      this.decode ??= decoderFor(piece, this.name);
      [this.text, this.at] = [withView(this.decode(piece, piece.length === 0)), 0];
      if (piece.length === 0) return this.text.length > 0;
    }
    return true;
  }

  private readPiece(): Buffer {
    const { descriptor } = this;
    if (descriptor === undefined) throw new RuntimeError("io", `cannot read ${this.name}: the stream is closed`);
    const piece = Buffer.allocUnsafe(PIECE);
    this.beforeWaiting?.();
    // Node makes a pipe or a terminal non-blocking when it is first asked for it, so the wait below can be ended.
    if (descriptor === STDIN && isMetered()) void process.stdin;
    return attemptIo(`read ${this.name}`, () => {
      for (;;) {
        checkNow();
        try {
          return piece.subarray(0, readSync(descriptor, piece));
        } catch (error) {
          if (codeOf(error) === "EOF") return piece.subarray(0, 0);
          if (codeOf(error) !== "EAGAIN") throw error;
          sleep(5);
        }
      }
    });
  }
}

/** Turns each piece of a file into UTF-8. */
type Decoder = (piece: Buffer, isLast: boolean) => Buffer;

/** UTF-16 shows itself at the start. Anything else is UTF-8 until a piece is not, and Latin-1 if all before was ASCII. */
function decoderFor(first: Buffer, name: string): Decoder {
  const form = first.length >= 2 ? utf16Form(first) : undefined;
  if (form) {
    const decoder = new TextDecoder(form);
    return (piece, isLast) => Buffer.from(decoder.decode(piece, { stream: !isLast }));
  }
  let isAtStart = true;
  let seen: "ASCII" | "UTF-8" | "Latin-1" = "ASCII";
  let cut: Buffer = Buffer.alloc(0);
  return (piece, isLast) => {
    const bytes = cut.length > 0 ? Buffer.concat([cut, piece]) : piece;
    const end = seen === "Latin-1" ? undefined : unfinishedBytes(bytes, isLast);
    cut = bytes.subarray(bytes.length - (end ?? 0));
    if (end === undefined && seen === "UTF-8")
      throw new RuntimeError("io", `cannot read ${name}: it starts as UTF-8 and goes on in another encoding`);
    if (end === undefined) {
      seen = "Latin-1";
      return Buffer.from(decodeLatin1(bytes));
    }
    const text = bytes.subarray(0, bytes.length - end);
    if (!isAscii(text)) seen = "UTF-8";
    const hasMark = isAtStart && BYTE_ORDER_MARK.equals(text.subarray(0, BYTE_ORDER_MARK.length));
    isAtStart &&= text.length === 0;
    return hasMark ? text.subarray(BYTE_ORDER_MARK.length) : text;
  };
}

/** How many bytes at the end start a character that the next piece completes. Undefined if the rest is not UTF-8. */
function unfinishedBytes(bytes: Buffer, isLast: boolean): number | undefined {
  const most = isLast ? 0 : LONGEST_UTF8_CHARACTER - 1;
  for (let count = 0; count <= most; count++) {
    const complete = bytes.length - count;
    if ((count === 0 || bytes[complete] >= FIRST_LEAD_BYTE) && isUtf8(bytes.subarray(0, complete))) return count;
  }
  return undefined;
}

export interface Sink extends HostObject {
  write(data: string | number): void;
  /** Takes the bytes if its buffer has room for them. */
  offer?(bytes: Bytes, start: number, end: number): boolean;
  offerByte?(byte: number): boolean;
  flush(): void;
}

export class OutputFile implements Sink {
  readonly isFile = true;
  readonly bytes = FILE_BYTES;
  private descriptor: number | undefined;
  private readonly buffer = newBytes(PIECE);
  private length = 0;

  constructor(
    private readonly path: string,
    mode: string,
  ) {
    this.descriptor = attemptIo(`write ${path}`, () => openSync(path, mode));
  }

  /** Text, or a byte. */
  write(data: string | number): void {
    if (this.descriptor === undefined) throw new RuntimeError("io", `cannot write ${this.path}: the stream is closed`);
    const most = typeof data === "string" ? 3 * data.length : 1;
    if (this.length + most > PIECE) this.flush();
    if (typeof data === "number") this.buffer[this.length++] = data;
    else if (most <= PIECE) this.length += this.buffer.write(data, this.length);
    else this.writeAll(Buffer.from(data));
  }

  offer(bytes: Bytes, start: number, end: number): boolean {
    if (this.descriptor === undefined || this.length + end - start > PIECE) return false;
    copyBytes(bytes, start, end, this.buffer, this.length);
    this.length += end - start;
    return true;
  }

  offerByte(byte: number): boolean {
    if (this.descriptor === undefined || this.length === PIECE) return false;
    this.buffer[this.length++] = byte;
    return true;
  }

  flush(): void {
    const bytes = this.buffer.subarray(0, this.length);
    this.length = 0;
    this.writeAll(bytes);
  }

  dispose(): void {
    try {
      this.flush();
    } finally {
      if (this.descriptor !== undefined) closeSync(this.descriptor);
      this.descriptor = undefined;
    }
  }

  private writeAll(bytes: Buffer): void {
    for (let written = 0; written < bytes.length; )
      written += attemptIo(`write ${this.path}`, () => writeSync(this.descriptor as number, bytes, written));
  }
}
