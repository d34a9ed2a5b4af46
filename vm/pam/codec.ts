/** Descriptions of binary data from which both the writer and a strict reader follow. */

/** The bytes are not what the format describes. */
export class FormatError extends Error {}

const MAX_NESTING = 1000;

/** In LEB128 each byte holds a digit to the base 128, lowest first, and its top bit says that more follow. */
const BASE = 128;
const DIGIT_MASK = 0x7f;
const MORE_FOLLOW = 0x80;
const MOST_DIGITS = 5;

const utf8 = { encoder: new TextEncoder(), decoder: new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }) };

export class Writer {
  private buffer = new Uint8Array(1024);
  private length = 0;
  readonly texts = new Map<string, number>();

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  bytes(values: ArrayLike<number>): void {
    this.reserve(values.length);
    this.buffer.set(values, this.length);
    this.length += values.length;
  }

  /** LEB128. */
  unsigned(value: number): void {
    let rest = value;
    for (; rest >= BASE; rest = Math.floor(rest / BASE)) this.byte(MORE_FOLLOW | (rest % BASE));
    this.byte(rest);
  }

  finish(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.length + count));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}

export class Reader {
  private position = 0;
  readonly texts: string[] = [];
  nesting = 0;

  /** `version` is that of the file's format. */
  constructor(
    private readonly source: Uint8Array,
    readonly version: number,
  ) {}

  get remaining(): number {
    return this.source.length - this.position;
  }

  bytes(count: number): Uint8Array {
    if (count > this.remaining) throw new FormatError("its data ends early");
    this.position += count;
    return this.source.subarray(this.position - count, this.position);
  }

  unsigned(): number {
    let value = 0;
    for (let scale = 1; scale < BASE ** MOST_DIGITS && this.remaining > 0; scale *= BASE) {
      const byte = this.source[this.position++];
      value += (byte & DIGIT_MASK) * scale;
      if (byte < MORE_FOLLOW) return value;
    }
    throw new FormatError("a number is malformed");
  }
}

export interface Codec<T> {
  write(writer: Writer, value: T): void;
  read(reader: Reader): T;
}

export function converted<T, Stored>(base: Codec<Stored>, to: (value: T) => Stored, from: (s: Stored) => T): Codec<T> {
  return { write: (writer, value) => base.write(writer, to(value)), read: (reader) => from(base.read(reader)) };
}

export const natural: Codec<number> = {
  write: (writer, value) => writer.unsigned(value),
  read: (reader) => reader.unsigned(),
};

/** Zigzag encoding: 0, -1, 1, -2 are stored as 0, 1, 2, 3. */
export const signed: Codec<number> = converted(
  natural,
  (value) => (value < 0 ? -2 * value - 1 : 2 * value),
  (stored) => (stored % 2 === 1 ? -(stored + 1) / 2 : stored / 2),
);

/** Each text is stored once, and referred to by its number afterwards. */
export const text: Codec<string> = {
  write(writer, value) {
    const known = writer.texts.get(value);
    writer.unsigned(known === undefined ? 0 : known + 1);
    if (known !== undefined) return;
    writer.texts.set(value, writer.texts.size);
    const bytes = utf8.encoder.encode(value);
    writer.unsigned(bytes.length);
    writer.bytes(bytes);
  },
  read(reader) {
    const reference = reader.unsigned();
    if (reference > 0) return entryOf(reader.texts, reference - 1);
    const bytes = reader.bytes(reader.unsigned());
    try {
      reader.texts.push(utf8.decoder.decode(bytes));
    } catch {
      throw new FormatError("a text is not UTF-8");
    }
    return reader.texts[reader.texts.length - 1];
  },
};

export function textMatching(pattern: RegExp, what: string): Codec<string> {
  const checked = (stored: string): string => {
    if (!pattern.test(stored)) throw new FormatError(`${what} is malformed`);
    return stored;
  };
  return converted(text, (value) => value, checked);
}

export const bigInteger: Codec<bigint> = converted(textMatching(/^-?\d+$/, "an integer"), String, BigInt);

export const float: Codec<number> = converted(textMatching(/^-?\d+(\.\d+)?(e[+-]\d+)?$/, "a real"), String, Number);

/** Stored by position, so a new choice goes last. */
export function oneOf<T>(choices: readonly T[]): Codec<T> {
  return converted(
    natural,
    (value) => choices.indexOf(value),
    (index) => entryOf(choices, index),
  );
}

export function keyOf<Key extends string>(table: Readonly<Record<Key, unknown>>): Codec<Key> {
  return oneOf(Object.keys(table) as Key[]);
}

export const flag: Codec<boolean> = oneOf([false, true]);

export function list<T>(element: Codec<T>): Codec<readonly T[]> {
  return {
    write(writer, values) {
      writer.unsigned(values.length);
      for (const value of values) element.write(writer, value);
    },
    read(reader) {
      const length = reader.unsigned();
      if (length > reader.remaining) throw new FormatError("a list is longer than the file");
      const values: T[] = [];
      while (values.length < length) values.push(element.read(reader));
      return values;
    },
  };
}

export function optional<T>(present: Codec<T>): Codec<T | undefined> {
  return {
    write(writer, value) {
      flag.write(writer, value !== undefined);
      if (value !== undefined) present.write(writer, value);
    },
    read: (reader) => (flag.read(reader) ? present.read(reader) : undefined),
  };
}

/** An optional field that files have from this format version on. */
export function since<T>(version: number, present: Codec<T>): Codec<T | undefined> {
  const { write, read } = optional(present);
  return { write, read: (reader) => (reader.version >= version ? read(reader) : undefined) };
}

export type Fields<T> = { readonly [Name in keyof T]-?: Codec<T[Name]> };

export function record<T>(fields: Fields<T>): Codec<T> {
  const names = Object.keys(fields) as (keyof T)[];
  return {
    write(writer, value) {
      for (const name of names) fields[name].write(writer, value[name]);
    },
    read(reader) {
      const value = {} as T;
      for (const name of names) value[name] = fields[name].read(reader);
      return value;
    },
  };
}

export type Variants<T extends Record<Tag, string>, Tag extends string> = {
  readonly [Name in T[Tag]]: Fields<Omit<Extract<T, Record<Tag, Name>>, Tag>>;
};

/** A union told apart by the field `tag`. Stored by position, so a new variant goes last. */
export function variant<T extends Record<Tag, string>, Tag extends string = "kind">(
  tag: Tag,
  variants: Variants<T, Tag>,
): Codec<T> {
  const names = Object.keys(variants) as T[Tag][];
  const codecs = names.map((name) => {
    const implied: Codec<string> = { write: () => {}, read: () => name };
    return record({ [tag]: implied, ...variants[name] } as unknown as Fields<T>);
  });
  return {
    write(writer, value) {
      const index = names.indexOf(value[tag]);
      writer.unsigned(index);
      codecs[index].write(writer, value);
    },
    read: (reader) => entryOf(codecs, reader.unsigned()).read(reader),
  };
}

/** For a codec that refers to itself. The limit on nesting keeps a crafted file off the host's stack. */
export function recursive<T>(later: () => Codec<T>): Codec<T> {
  return {
    write: (writer, value) => later().write(writer, value),
    read(reader) {
      if (++reader.nesting > MAX_NESTING) throw new FormatError("its data is nested too deeply");
      const value = later().read(reader);
      reader.nesting--;
      return value;
    },
  };
}

export function encode<T>(codec: Codec<T>, value: T): Uint8Array {
  const writer = new Writer();
  codec.write(writer, value);
  return writer.finish();
}

export function decode<T>(codec: Codec<T>, bytes: Uint8Array, version: number): T {
  const reader = new Reader(bytes, version);
  const value = codec.read(reader);
  if (reader.remaining > 0) throw new FormatError("there is data after its end");
  return value;
}

function entryOf<T>(table: readonly T[], index: number): T {
  if (index >= table.length) throw new FormatError("a reference is out of range");
  return table[index];
}
