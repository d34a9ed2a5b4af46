/**
 * Reads JSON as RFC 8259 defines it. `JSON.parse` will not do: it rounds large integers, and its messages differ from one
 * version of Node to the next. This is a recursive-descent parser with an explicit stack of the open containers, so depth
 * costs only memory. Each round of its loop consumes at least one character.
 */

import { RuntimeError } from "../../machine/errors.ts";
import type { Areas } from "../../machine/memory/areas.ts";
import { spend } from "../../machine/run/meter.ts";
import { showChar } from "../../pam/literals.ts";
import { excerpt } from "../text.ts";
import { type Container, isContainer, type Json } from "./values.ts";

const BYTE_ORDER_MARK = "\ufeff";
const SPACE = /[ \t\r\n]*/y;
const WORD = /null|true|false/y;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
// biome-ignore lint/suspicious/noControlCharactersInRegex: a JSON string may not contain them.
const UNESCAPED = /[^"\\\x00-\x1f]*/y;
/** A surrogate counts only in a pair, since a string of the language holds code points. */
const ESCAPE =
  /\\(?:["\\/bfnrt]|u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}|u(?![dD][89a-fA-F])[\da-fA-F]{4})/y;
const SURROGATE_ESCAPE = /\\u[dD][89a-fA-F][\da-fA-F]{2}/y;
const CLOSERS = { array: "]", object: "}" } as const;

/** About what a value takes in the host, where it counts towards the memory limit. */
const BYTES_PER_VALUE = 128;

export class MalformedJson extends RuntimeError {}

export const isIntegerSpelling = (spelling: string): boolean => !/[.eE]/.test(spelling);

/** `user` names the caller, for the message. */
export function readJson(areas: Areas, text: string, user: string): Json {
  return new JsonReader(areas, text, user).document();
}

class JsonReader {
  private at: number;
  private values = 0;

  constructor(
    private readonly areas: Areas,
    private readonly text: string,
    private readonly user: string,
  ) {
    this.at = text.startsWith(BYTE_ORDER_MARK) ? 1 : 0;
  }

  document(): Json {
    const root = this.start();
    const open = isContainer(root) ? [root] : [];
    for (let parent = open.at(-1); parent; parent = open.at(-1)) {
      spend(1);
      if (this.skip(CLOSERS[parent.kind])) open.pop();
      else {
        const child = this.childOf(parent);
        if (isContainer(child)) open.push(child);
      }
    }
    this.take(SPACE);
    if (this.at < this.text.length) this.expected("the end of the text");
    return root;
  }

  private childOf({ kind, names, children }: Container<Json>): Json {
    if (children.length > 0 && !this.skip(",")) this.expected(`',' or '${CLOSERS[kind]}'`);
    if (kind === "object") {
      if (!this.skip('"')) this.expected("a name in double quotes");
      names.push(this.restOfString());
      if (!this.skip(":")) this.expected("':'");
    }
    const child = this.start();
    children.push(child);
    return child;
  }

  /** A whole scalar, or a container that is still empty. */
  private start(): Json {
    this.areas.requireWithinLimit(++this.values * BYTES_PER_VALUE, "reading JSON");
    if (this.skip('"')) return { kind: "string", text: this.restOfString() };
    if (this.skip("{")) return { kind: "object", names: [], children: [] };
    if (this.skip("[")) return { kind: "array", names: [], children: [] };
    const word = this.take(WORD);
    if (word) return { kind: word === "null" ? "null" : "boolean", spelling: word };
    const spelling = this.take(NUMBER) || this.expected("a value");
    if (!isIntegerSpelling(spelling) && !Number.isFinite(Number(spelling)))
      this.refuse("the number is too large for a real", this.at - spelling.length);
    return { kind: "number", spelling };
  }

  private restOfString(): string {
    const start = this.at - 1;
    const plain = this.take(UNESCAPED);
    while (this.take(ESCAPE)) {
      spend(1);
      this.take(UNESCAPED);
    }
    if (this.text[this.at] !== '"') this.refuseInString(start);
    const literal = this.text.slice(start, ++this.at);
    return literal.length === plain.length + '""'.length ? plain : JSON.parse(literal);
  }

  private refuseInString(start: number): never {
    const { at, text } = this;
    if (at === text.length) this.refuse("the string has no closing quote", start);
    if (text[at] !== "\\") this.refuse(`${showChar(text.charCodeAt(at))} must be escaped in a string`, at);
    const half = this.take(SURROGATE_ESCAPE);
    this.refuse(half ? `${half} is half of a surrogate pair, and no character` : "the escape is unknown", at);
  }

  /** Passes white space, and then the character if it stands there. */
  private skip(character: string): boolean {
    if (this.text[this.at] <= " ") this.take(SPACE);
    if (this.text[this.at] !== character) return false;
    this.at++;
    return true;
  }

  /** Passes what the pattern matches here, and gives it. */
  private take(pattern: RegExp): string {
    const start = this.at;
    pattern.lastIndex = start;
    if (pattern.test(this.text)) this.at = pattern.lastIndex;
    return this.text.slice(start, this.at);
  }

  private expected(what: string): never {
    const found = this.text.codePointAt(this.at);
    this.refuse(`expected ${what}, but ${found === undefined ? "the text ends" : `found ${showChar(found)}`}`, this.at);
  }

  private refuse(problem: string, at: number): never {
    const lines = this.text.slice(0, at).split(/\r\n?|\n/);
    const column = lines[lines.length - 1].replace(/[\uDC00-\uDFFF\ufeff]/g, "").length + 1;
    const place = `line ${lines.length}, column ${column} of ${excerpt(this.text)}`;
    throw new MalformedJson("type", `${this.user}: no JSON at ${place}: ${problem}`);
  }
}
