/** How literals are spelt. The lexer reads exactly what these functions write. */

export const ESCAPES: Readonly<Record<string, string>> = { n: "\n", t: "\t", r: "\r", "\\": "\\", '"': '"', "'": "'" };

const ESCAPE_LETTERS = new Map(Object.entries(ESCAPES).map(([letter, character]) => [character, letter]));
/** The categories Cc, Zl and Zp of Unicode, which never change. Looking them up by name would slow every start. */
const CONTROLS_AND_SEPARATORS = "\\0-\\x1f\\x7f-\\x9f\\u2028\\u2029";
const NEEDS_ESCAPE_IN_STRING = new RegExp(`["\\\\${CONTROLS_AND_SEPARATORS}]`, "g");
const NEEDS_ESCAPE_IN_CHAR = new RegExp(`['\\\\${CONTROLS_AND_SEPARATORS}]`, "g");

function escaped(character: string): string {
  const letter = ESCAPE_LETTERS.get(character);
  return letter ? `\\${letter}` : `\\u{${character.charCodeAt(0).toString(16).toUpperCase()}}`;
}

export function showString(text: string): string {
  return `"${text.replace(NEEDS_ESCAPE_IN_STRING, escaped)}"`;
}

export function showChar(codePoint: number): string {
  return `'${String.fromCodePoint(codePoint).replace(NEEDS_ESCAPE_IN_CHAR, escaped)}'`;
}

export function showReal(value: number): string {
  const text = String(value);
  if (!text.includes("e")) return Number.isInteger(value) ? `${text}.0` : text;
  const [digits, exponent] = text.split("e");
  const mantissa = Number.isInteger(value) && !digits.includes(".") ? `${digits}.0` : digits;
  return `${mantissa}e${Number(exponent)}`;
}

const FIRST_SURROGATE = 0xd800;
const LAST_SURROGATE = 0xdfff;
const LAST_CODE_POINT = 0x10ffff;

/** Surrogates are no characters: UTF-8 cannot hold them. */
export function isCodePoint(value: number | bigint): boolean {
  const isSurrogate = value >= FIRST_SURROGATE && value <= LAST_SURROGATE;
  return value >= 0 && value <= LAST_CODE_POINT && !isSurrogate;
}

/** An integer in this range fits a cell, and a JavaScript number holds it exactly. */
export function isSmallInteger(value: number | bigint): boolean {
  return value >= -(2 ** 53) && value < 2 ** 53;
}

/** The offset basis and the prime of 32-bit FNV, and the 24 bits of the hash that are kept. */
export const HASH_START = 0x811c9dc5;
export const HASH_FACTOR = 0x01000193;
export const HASH_MASK = 0xffffff;

/** FNV-1a, for `hash_string`. Compiled code holds these numbers, so this can never change. */
export function hashOfText(utf8: Uint8Array): number {
  return utf8.reduce((hash, byte) => Math.imul(hash ^ byte, HASH_FACTOR), HASH_START) & HASH_MASK;
}

export const COMMENT = /%[^\r\n]*/;
export const STRING_LITERAL = /"[^"\\\r\n]*(?:\\.[^"\\\r\n]*)*"/;
export const CHAR_LITERAL = /'[^'\\\r\n]*(?:\\.[^'\\\r\n]*)*'/;
/** Without an exponent, `1.5` is a real only if no list dot follows. */
export const REAL_LITERAL = /\d+(?:\.\d+)?[eE][+-]?\d+|\d+\.\d+(?!\d|(?:[ \t\r\n\f]|%[^\r\n]*[\r\n])*\.[^ \t\r\n\f%])/;

/** The text between the quotes of a literal. `refuse` is told of a wrong escape, and of its offset in the literal. */
export function unescaped(literal: string, refuse: (problem: string, offset: number, length: number) => never): string {
  if (!literal.includes("\\")) return literal.slice(1, -1);
  return literal.slice(1, -1).replace(/\\(?:u\{([0-9a-fA-F]+)\}|(.))/gu, (written, hex, letter, offset) => {
    if (hex !== undefined && isCodePoint(Number.parseInt(hex, 16)))
      return String.fromCodePoint(Number.parseInt(hex, 16));
    if (Object.hasOwn(ESCAPES, letter)) return ESCAPES[letter];
    return refuse(
      hex === undefined ? `unknown escape \`${written}\`` : `\`${written}\` is no Unicode character`,
      offset + 1,
      written.length,
    );
  });
}
