/** What `stdlib/json.ptl` is built on. */

import { RuntimeError } from "../../machine/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import { smallInteger, type Term } from "../../machine/memory/cells.ts";
import type { Primitive } from "../../machine/run/host.ts";
import { integerArgument, stringArgument } from "../../machine/terms/arguments.ts";
import { parseInteger } from "../../machine/terms/integer-limit.ts";
import { excerpt, ofTexts } from "../text.ts";
import { follow, parsePath } from "./paths.ts";
import { MalformedJson, readJson } from "./reader.ts";
import { boolTerm, requireFinite, termOf, viewOfTerms } from "./terms.ts";
import { asRead, type Json } from "./values.ts";
import { writeJson } from "./writer.ts";

/** A longer text is not kept, since its tree would stay in memory. */
const LONGEST_KEPT = 2 ** 20;

/** Several goals in a row usually pick from one text. */
let latest: { text: string; value: Json } | undefined;

function readAgain({ store }: Machine, text: string, user: string): Json {
  const value = latest?.text === text ? latest.value : readJson(store.areas, text, user);
  if (text.length <= LONGEST_KEPT) latest = { text, value };
  return value;
}

const jsonText = ({ store }: Machine, value: Json): string => writeJson(store.areas, value, asRead);

/** Gives nothing for a value of another kind than it takes. */
type Conversion = (machine: Machine, value: Json) => Term | undefined;

/** A primitive from a text and a path to an option. With `wanted`, a null is no value, and another kind is an error. */
function picking(user: string, convert: Conversion, wanted?: string): Primitive {
  return (machine, args) => {
    const [text, path] = args.map((arg) => stringArgument(machine, arg, user));
    const value = follow(readAgain(machine, text, user), parsePath(path, user), asRead);
    if (!value || (wanted && value.kind === "null")) return machine.terms.option(undefined);
    const term = convert(machine, value);
    if (term !== undefined) return machine.terms.option(term);
    const found = value.kind === "number" ? value.spelling : `${/^[ao]/.test(value.kind) ? "an" : "a"} ${value.kind}`;
    throw new RuntimeError("type", `${user}: ${excerpt(path)} of ${excerpt(text)} is ${found}, not ${wanted}`);
  };
}

/** The exact value of a whole number, also of one like `5.0` or `1e21`. The reader has seen to it that the exponent is modest. */
function wholeNumber(spelling: string): bigint | undefined {
  const [mantissa, exponent = "0"] = spelling.split(/[eE]/);
  const [whole, fraction = ""] = mantissa.split(".");
  const digits = parseInteger(whole + fraction);
  const shift = Number(exponent) - fraction.length;
  if (digits === 0n) return 0n;
  if (shift >= 0) return digits * 10n ** BigInt(shift);
  if (-shift > mantissa.length) return undefined;
  const divisor = 10n ** BigInt(-shift);
  return digits % divisor === 0n ? digits / divisor : undefined;
}

const toInt: Conversion = ({ terms }, value) => {
  const whole = value.kind === "number" ? wholeNumber(value.spelling) : undefined;
  return whole === undefined ? undefined : terms.integer(whole);
};

const toReal: Conversion = ({ terms }, value) =>
  value.kind === "number" && Number.isFinite(Number(value.spelling)) ? terms.real(Number(value.spelling)) : undefined;

const toText: Conversion = ({ terms }, value) => (value.kind === "string" ? terms.string(value.text) : undefined);

const toBool: Conversion = (machine, value) =>
  value.kind === "boolean" ? boolTerm(machine, value.spelling) : undefined;

const toLength: Conversion = (_, value) => (value.kind === "array" ? smallInteger(value.children.length) : undefined);

const toItems: Conversion = (machine, value) =>
  value.kind === "array"
    ? machine.terms.list(value.children.map((item) => machine.terms.string(jsonText(machine, item))))
    : undefined;

/** Names and values in turn. */
const toFields: Conversion = (machine, value) => {
  if (value.kind !== "object") return undefined;
  const fields = new Map(value.names.map((name, at) => [name, value.children[at]]));
  const texts = [...fields].flatMap(([name, child]) => [name, jsonText(machine, child)]);
  return machine.terms.list(texts.map((text) => machine.terms.string(text)));
};

export const JSON_PRIMITIVES = {
  parse_json: ofTexts("parse_json", (machine, text) =>
    termOf(machine, readJson(machine.store.areas, text, "parse_json")),
  ),
  is_json(machine, [text]) {
    try {
      return readAgain(machine, stringArgument(machine, text, "is_json"), "is_json") !== undefined;
    } catch (error) {
      if (error instanceof MalformedJson) return false;
      throw error;
    }
  },
  write_json(machine, [value, indent]) {
    const user = "writing JSON";
    requireFinite(machine, value, user);
    const spaces = Number(integerArgument(machine, indent, user));
    return machine.terms.string(writeJson(machine.store.areas, value, viewOfTerms(machine, user), spaces));
  },
  json_get(machine, [value, path]) {
    const steps = parsePath(stringArgument(machine, path, "json_get"), "json_get");
    return machine.terms.option(follow(value, steps, viewOfTerms(machine, "json_get")));
  },
  pick_json: picking("pick_json", (machine, value) => machine.terms.string(jsonText(machine, value))),
  pick_kind: picking("pick_kind", ({ terms }, { kind }) => terms.string(kind)),
  pick_string: picking("pick_string", toText, "a string"),
  pick_int: picking("pick_int", toInt, "a whole number"),
  pick_real: picking("pick_real", toReal, "a real"),
  pick_bool: picking("pick_bool", toBool, "a boolean"),
  pick_length: picking("pick_length", toLength, "an array"),
  pick_items: picking("pick_item", toItems, "an array"),
  pick_fields: picking("pick_field", toFields, "an object"),
} satisfies Record<string, Primitive>;
