/** The built-ins that write, and what `stdlib/streams.ptl` is built on. A stream is a standard one, or a handle and a type. */
import { existsSync } from "node:fs";
import { RuntimeError } from "../../machine/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { BYTE, CHAR, constant, isCompound, STRUCTURE, smallInteger, tagOf } from "../../machine/memory/cells.ts";
import type { HostObject } from "../../machine/memory/handles.ts";
import type { HostProcedure, Primitive } from "../../machine/run/host.ts";
import { bound, charArgument, requireMember, stringArgument } from "../../machine/terms/arguments.ts";
import type { STANDARD_STREAMS } from "../../machine/terms/symbols.ts";
import type { RuntimeType } from "../../machine/terms/type-table.ts";
import { unify } from "../../machine/terms/unify.ts";
import { LINE_FEED, scratchText, type TextBuffer } from "../../machine/utf8.ts";
import { TextWriter } from "../../machine/values/text-writer.ts";
import { SORTS } from "../../pam/declarations/builtins.ts";
import { sortTerm } from "../../pam/declarations/type-terms.ts";
import type { QualifiedName } from "../../pam/names.ts";
import { builtin } from "../../pam/names.ts";
import type { Sink } from "./files.ts";
import { InputFile, OutputFile } from "./files.ts";
import { TermReader } from "./term-reader.ts";

type StandardStream = keyof typeof STANDARD_STREAMS;

const STANDARD_NAMES: Readonly<Record<StandardStream, QualifiedName>> = {
  user_input: builtin("user_input"),
  user_output: builtin("user_output"),
  user_error: builtin("user_error"),
};

class Reading implements HostObject {
  readonly isFile = true;
  readonly terms: TermReader;
  readonly bytes: number;

  constructor(
    readonly file: InputFile,
    private readonly isShared = false,
  ) {
    this.terms = new TermReader(file);
    this.bytes = file.bytes;
  }

  dispose(): void {
    if (!this.isShared) this.file.dispose();
  }
}

/** All streams on standard input read from one buffer. */
class StandardInput extends Reading {
  constructor({ output, mayUseFiles }: Machine) {
    if (!mayUseFiles) throw refusal("read standard input");
    super(new InputFile("standard input", undefined, () => output.flush?.()), true);
  }
}

function standardSink({ output }: Machine, stream: "output" | "error"): Sink {
  const write = (data: string | number): void => {
    if (typeof data === "string") output.write(stream, data);
    else if (output.writeBytes) output.writeBytes(stream, Uint8Array.of(data));
    else output.write(stream, String.fromCharCode(data));
  };
  const flush = (): void => output.flush?.();
  if (stream === "error") return { write, flush };
  return { write, flush, offer: output.offer?.bind(output), offerByte: output.offerByte?.bind(output) };
}

function refusal(action: string): RuntimeError {
  return new RuntimeError("io", `this program is not trusted, so it may not ${action}`);
}

function standardStream({ symbols }: Machine, name: StandardStream): Term {
  return symbols.constructorNamed(STANDARD_NAMES[name]).key;
}

const isUserError = (machine: Machine, stream: Term): boolean => stream === standardStream(machine, "user_error");

function typeOfStream(machine: Machine, stream: Term): RuntimeType {
  if (tagOf(stream) !== STRUCTURE) return machine.types.instance(sortTerm(SORTS.char));
  return machine.typeOf(machine.terms.argumentOf(stream, 1));
}

function readingOf(machine: Machine, stream: Term): Reading {
  const reading = objectOf<Reading>(machine, stream) ?? machine.part(StandardInput);
  machine.handles.noteChange(reading);
  return reading;
}

function sinkOf(machine: Machine, stream: Term): Sink {
  return objectOf<Sink>(machine, stream) ?? standardSink(machine, isUserError(machine, stream) ? "error" : "output");
}

function getting(
  user: string,
  get: (machine: Machine, reading: Reading, stream: Term) => Term | undefined,
): HostProcedure {
  return (machine, [arg, result]) => {
    const stream = bound(machine, arg, user);
    const term = get(machine, readingOf(machine, stream), stream);
    return term !== undefined && unify(machine, result, term);
  };
}

function putting(
  user: string,
  data: (machine: Machine, arg: Term, user: string, stream: Term) => string | number,
): HostProcedure {
  return (machine, [arg, value]) => {
    const stream = bound(machine, arg, user);
    sinkOf(machine, stream).write(data(machine, value, user, stream));
    return true;
  };
}

function writing(text: (machine: Machine, arg: Term) => string): HostProcedure {
  return (machine, [arg]) => {
    machine.output.write("output", text(machine, arg));
    return true;
  };
}

/** Nothing for `none`, which is a standard stream. */
function pathIn(machine: Machine, option: Term): string | undefined {
  const term = bound(machine, option, "a file name");
  const path = isCompound(term) ? stringArgument(machine, machine.terms.argumentOf(term, 0), "a file name") : undefined;
  if (path !== undefined && !machine.mayUseFiles) throw refusal(`open ${path}`);
  return path;
}

function newStream(machine: Machine, sort: QualifiedName, object: HostObject, type: Term): Term {
  const { terms, symbols, handles } = machine;
  return terms.structure(symbols.constructorNamed(sort), [
    terms.handle(handles.add(object)),
    bound(machine, type, "a stream"),
  ]);
}

const constantOf = (kind: number, value: number | undefined): Term | undefined =>
  value === undefined ? undefined : constant(kind, value);

/** The handle's object, or nothing for a standard stream. */
function objectOf<T extends HostObject>(machine: Machine, stream: Term): T | undefined {
  const { terms } = machine;
  return tagOf(stream) === STRUCTURE ? machine.handles.get<T>(terms.handleOf(terms.argumentOf(stream, 0))) : undefined;
}

type Taker = Pick<Sink, "offer" | "offerByte">;
/** Offers a value, and tells whether it was taken. */
type Offering = (machine: Machine, taker: Taker, value: Term, user: string, stream: Term) => boolean;

const offerText = (taker: Taker, { bytes, length }: TextBuffer): boolean => taker.offer?.(bytes, 0, length) ?? false;

function offerString(machine: Machine, taker: Taker, value: Term, user: string): boolean {
  const { terms, store } = machine;
  const text = bound(machine, value, user);
  return taker.offer?.(store.bytes, terms.startOf(text), terms.startOf(text) + terms.lengthOf(text)) ?? false;
}

function bufferedPut(user: string, offer: Offering): Primitive {
  return (machine, args) => {
    const stream = bound(machine, args[0], user);
    const taker: Taker | undefined =
      objectOf<Sink>(machine, stream) ?? (isUserError(machine, stream) ? undefined : machine.output);
    return taker?.offer !== undefined && offer(machine, taker, args[1], user, stream);
  };
}

const NOT_BUFFERED = smallInteger(0);

function bufferedGet(user: string, get: (machine: Machine, file: InputFile) => Term | undefined): Primitive {
  return (machine, args) => get(machine, readingOf(machine, bound(machine, args[0], user)).file) ?? NOT_BUFFERED;
}

/** What `put_term` writes. */
function sentenceOf(machine: Machine, term: Term, stream: Term): TextBuffer {
  machine.store.tentatively(() => requireMember(machine, term, typeOfStream(machine, stream), "this stream"));
  return new TextWriter(machine).encode(term).addText(".\n");
}

export const STREAM_PRIMITIVES = {
  buffered_nl: ({ output }) => offerText(output, scratchText.clear().addByte(LINE_FEED)),
  buffered_write: (machine, args) =>
    machine.output.offer !== undefined && offerText(machine.output, new TextWriter(machine).encode(args[0])),
  buffered_write_string: (machine, args) => offerString(machine, machine.output, args[0], "write_string"),
  buffered_put: bufferedPut("put", (machine, taker, char, user) =>
    offerText(taker, scratchText.clear().addCodePoint(charArgument(machine, char, user))),
  ),
  buffered_put_string: bufferedPut("put_string", offerString),
  buffered_put_byte: bufferedPut(
    "put_byte",
    (machine, taker, byte, user) => taker.offerByte?.(charArgument(machine, byte, user)) ?? false,
  ),
  buffered_put_term: bufferedPut("put_term", (machine, taker, term, _, stream) =>
    offerText(taker, sentenceOf(machine, term, stream)),
  ),
  buffered_get_char: bufferedGet("get", (_, file) => constantOf(CHAR, file.bufferedChar())),
  buffered_get_byte: bufferedGet("get_byte", (_, file) => constantOf(BYTE, file.bufferedByte())),
  buffered_get_line: bufferedGet("get_line", ({ terms }, file) => file.bufferedLine(terms)),

  user_input: (machine) => standardStream(machine, "user_input"),
  user_output: (machine) => standardStream(machine, "user_output"),
  user_error: (machine) => standardStream(machine, "user_error"),
} satisfies Record<string, Primitive>;

export const STREAM_PROCEDURES = {
  nl: writing(() => "\n"),
  write: writing((machine, arg) => new TextWriter(machine).show(arg)),
  write_string: writing((machine, arg) => stringArgument(machine, arg, "write_string")),
  put: putting("put", (machine, arg, user) => String.fromCodePoint(charArgument(machine, arg, user))),
  put_string: putting("put_string", stringArgument),
  put_byte: putting("put_byte", charArgument),
  put_term: putting("put_term", (machine, arg, _, stream) => sentenceOf(machine, arg, stream).toString()),

  open_input(machine, [name, type, stream]) {
    const path = pathIn(machine, name);
    const reading = path === undefined ? machine.part(StandardInput) : new Reading(new InputFile(path, path));
    return unify(machine, stream, newStream(machine, SORTS.instream, reading, type));
  },
  open_output(machine, [name, mode, type, stream]) {
    const path = pathIn(machine, name);
    const sink =
      path === undefined ? standardSink(machine, "output") : new OutputFile(path, stringArgument(machine, mode, ""));
    return unify(machine, stream, newStream(machine, SORTS.outstream, sink, type));
  },
  close_stream(machine, [stream]) {
    const object = objectOf(machine, bound(machine, stream, "closing")) ?? {};
    machine.handles.noteChange(object);
    object.dispose?.();
    return true;
  },
  flush(machine, [stream]) {
    sinkOf(machine, bound(machine, stream, "flush")).flush();
    return true;
  },
  get_char: getting("get", (_, { file }) => constantOf(CHAR, file.nextChar())),
  get_byte: getting("get_byte", (_, { file }) => constantOf(BYTE, file.nextByte())),
  get_line: getting("get_line", ({ terms }, { file }) => {
    const line = file.nextLine();
    return line === undefined ? undefined : terms.string(line);
  }),
  get_term: getting("get_term", (machine, { terms }, stream) => terms.read(machine, typeOfStream(machine, stream))),
  file_exists(machine, [name]) {
    const path = stringArgument(machine, name, "file_exists");
    if (!machine.mayUseFiles) throw refusal(`look for ${path}`);
    return existsSync(path);
  },
} satisfies Record<string, HostProcedure>;
