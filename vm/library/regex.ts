/** The regular expressions of `stdlib/strings.ptl`. RE2JS finds a match in time linear in the text, whatever the pattern. */

import type { RE2JS } from "re2js";
import { RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import { CELL_SHIFT, smallInteger, type Term } from "../machine/memory/cells.ts";
import type { Primitive } from "../machine/run/host.ts";
import { spend } from "../machine/run/meter.ts";
import { stringArgument } from "../machine/terms/arguments.ts";
import { unify } from "../machine/terms/unify.ts";
import { LongText } from "../machine/values/long-text.ts";
import { codePoints, excerpt, ofTexts } from "./text.ts";

/** The build makes RE2JS a bundle of its own, which is read at the first use. A primitive cannot wait for `import`. */
declare function require(name: "re2js"): typeof import("re2js");

/** Each may hold some megabytes of automaton. */
const MOST_CACHED = 64;
const cache = new Map<string, RE2JS>();

/** `$1`, `$&`, `$<name>` and `$$`. */
const REFERENCE = /\$(\d+|&|<[^<>]*>|\$)/;

/** Offsets are in UTF-16 units. Group 0 is the whole match, and a group that took no part is `undefined`. */
interface Match {
  readonly start: number;
  readonly end: number;
  readonly groups: readonly (string | undefined)[];
}

function compiled(pattern: string, user: string): RE2JS {
  const known = cache.get(pattern);
  if (known) return known;
  const { RE2JS, RE2JSException } = require("re2js");
  try {
    const regex = RE2JS.compile(pattern);
    if (cache.size === MOST_CACHED) cache.delete(cache.keys().next().value as string);
    cache.set(pattern, regex);
    return regex;
  } catch (error) {
    if (!(error instanceof RE2JSException || error instanceof RangeError)) throw error;
    throw new RuntimeError("type", `${user}: ${excerpt(pattern)} is no regular expression: ${reasonFor(error)}`);
  }
}

function reasonFor(error: Error): string {
  if (error instanceof RangeError) return "it is nested too deeply";
  const reason = error.message.replace("error parsing regexp: ", "");
  const needsBacktracking = /: `(\\[1-9k]|\(\?<?[=!])/.test(reason);
  return needsBacktracking ? `${reason}; back references and look-around are not supported` : reason;
}

/** From left to right, without overlaps. */
function* matchesOf(regex: RE2JS, text: string): Generator<Match> {
  const matcher = regex.matcher(text);
  while (matcher.find()) {
    const [start, end] = [matcher.start(), matcher.end()];
    // To settle on a match, the search may have had to read all the rest.
    spend(1 + ((text.length - start) >>> CELL_SHIFT));
    const groups = Array.from({ length: regex.groupCount() + 1 }, (_, group) => matcher.group(group) ?? undefined);
    yield { start, end, groups };
  }
}

/** `group` is a number or a name. */
function groupIndex(regex: RE2JS, group: string, user: string, help = ""): number {
  const named = regex.namedGroups();
  const index = Object.hasOwn(named, group) ? named[group] : /^\d+$/.test(group) ? Number(group) : undefined;
  if (index !== undefined && index <= regex.groupCount()) return index;
  throw new RuntimeError("type", `${user}: ${excerpt(regex.pattern())} has no group ${group}${help}`);
}

/** Literal texts, and the indexes of groups. */
function replacementParts(regex: RE2JS, replacement: string): (string | number)[] {
  return replacement.split(REFERENCE).map((part, at) => {
    const isReference = at % 2 === 1;
    if (!isReference || part === "$") return part;
    const group = part === "&" ? "0" : part.replace(/^<|>$/g, "");
    return groupIndex(regex, group, "regex_replace", "; write $$ for a dollar sign");
  });
}

/** A primitive of a text, a pattern and perhaps a further string. */
function searching(
  user: string,
  compute: (machine: Machine, regex: RE2JS, text: string, further: string) => Term | boolean,
): Primitive {
  return (machine, args) => {
    const [text, pattern, further] = args.map((arg) => stringArgument(machine, arg, user));
    return compute(machine, compiled(pattern, user), text, further);
  };
}

/** A primitive of a text and a pattern that gives the positions and the groups of the first matches, in two lists. */
function listing(user: string, most: number): Primitive {
  return (machine, [textArg, pattern, positionsArg, groupsArg]) => {
    const { terms } = machine;
    const text = stringArgument(machine, textArg, user);
    const positions: Term[] = [];
    const groupLists: Term[] = [];
    let [offset, position] = [0, 0];
    for (const { start, groups } of matchesOf(compiled(stringArgument(machine, pattern, user), user), text)) {
      position += codePoints(text.slice(offset, start));
      offset = start;
      groupLists.push(terms.list(groups.map((group) => terms.string(group ?? ""))));
      if (positions.push(smallInteger(position)) === most) break;
    }
    return unify(machine, positionsArg, terms.list(positions)) && unify(machine, groupsArg, terms.list(groupLists));
  };
}

export const REGEX_PRIMITIVES = {
  regex_test: searching("regex_test", (_, regex, text) => regex.test(text)),
  regex_first: listing("regex_first", 1),
  regex_each: listing("regex_each", Number.POSITIVE_INFINITY),
  regex_group: searching("regex_group", ({ terms }, regex, text, group) => {
    const index = groupIndex(regex, group, "regex_group");
    const [first] = matchesOf(regex, text);
    const found = first?.groups[index];
    return terms.option(found === undefined ? undefined : terms.string(found));
  }),
  regex_all: searching("regex_all", ({ terms }, regex, text) =>
    terms.list(Array.from(matchesOf(regex, text), ({ start, end }) => terms.string(text.slice(start, end)))),
  ),
  regex_replace: searching("regex_replace", ({ store, terms }, regex, text, replacement) => {
    const parts = replacementParts(regex, replacement);
    const result = new LongText(store.areas);
    let copied = 0;
    for (const { start, end, groups } of matchesOf(regex, text)) {
      result.add(text.slice(copied, start));
      for (const part of parts) result.add(typeof part === "string" ? part : (groups[part] ?? ""));
      copied = end;
    }
    result.add(text.slice(copied));
    return terms.string(result.finish());
  }),
  regex_split: searching("regex_split", ({ terms }, regex, text) => {
    const parts: Term[] = [];
    let from = 0;
    for (const { start, end } of matchesOf(regex, text)) {
      // As in JavaScript, an empty match separates nothing at the start of a part or at the end of the text.
      if (end === from || start === text.length) continue;
      parts.push(terms.string(text.slice(from, start)));
      from = end;
    }
    return terms.list([...parts, terms.string(text.slice(from))]);
  }),
  regex_quote: ofTexts("regex_quote", ({ terms }, text) => terms.string(require("re2js").RE2JS.quote(text))),
} satisfies Record<string, Primitive>;
