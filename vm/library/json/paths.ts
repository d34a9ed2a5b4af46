/** Paths into JSON values, such as `address.lines[0]`. */

import { RuntimeError } from "../../machine/errors.ts";
import { spend } from "../../machine/run/meter.ts";
import { excerpt } from "../text.ts";
import type { View } from "./values.ts";

/** The name of a field, or the position of an item. */
type Step = string | number;

/** SQL's paths start with `$`, and a name such as `$ref` only looks like one. */
const ROOT = /^\$(?=$|[.[])/;
const QUOTED = /"[^"\\]*(?:\\.[^"\\]*)*"/.source;
const STEP = new RegExp(
  `\\[(?<position>-?\\d+)\\]|\\[(?<bracketed>${QUOTED})\\]|\\.(?<quoted>${QUOTED})|\\.(?<name>[^.[\\]"*]+)`,
  "y",
);

export function parsePath(path: string, user: string): Step[] {
  const relative = path.replace(ROOT, "");
  const text = /^[^.[]/.test(relative) ? `.${relative}` : relative;
  const steps: Step[] = [];
  for (let at = 0; at < text.length; at = STEP.lastIndex) {
    STEP.lastIndex = at;
    const groups = STEP.exec(text)?.groups;
    const step = groups && stepOf(groups);
    if (step === undefined) {
      const rest = path.slice(Math.max(0, path.length - (text.length - at)));
      const example = 'its steps are like those of a.b[0]."c.d"';
      throw new RuntimeError("type", `${user}: the path ${excerpt(path)} is wrong at ${excerpt(rest)}; ${example}`);
    }
    steps.push(step);
  }
  return steps;
}

function stepOf({ position, bracketed, quoted, name }: Record<string, string | undefined>): Step | undefined {
  if (position !== undefined) return Number(position);
  if (name !== undefined) return name;
  try {
    return JSON.parse(bracketed ?? quoted ?? "");
  } catch {
    return undefined;
  }
}

/** Of two fields with one name the later counts, as in JavaScript and PostgreSQL. */
export function follow<Value>(root: Value, steps: readonly Step[], view: View<Value>): Value | undefined {
  let value: Value | undefined = root;
  for (const step of steps) {
    if (value === undefined) break;
    spend(1);
    const node = view(value);
    if (node.kind === "array" && typeof step === "number") value = node.children.at(step);
    else if (node.kind === "object" && typeof step === "string") value = node.children[node.names.lastIndexOf(step)];
    else value = undefined;
  }
  return value;
}
