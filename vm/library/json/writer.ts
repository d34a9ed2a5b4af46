/** Writes JSON text of any depth. */

import type { Areas } from "../../machine/memory/areas.ts";
import { LongText } from "../../machine/values/long-text.ts";
import { type Container, isContainer, type View } from "./values.ts";

/** With an `indent` of 0 the text has no white space. Otherwise each item and field has a line of its own. */
export function writeJson<Value>(areas: Areas, root: Value, view: View<Value>, indent = 0): string {
  const text = new LongText(areas);
  const open: { container: Container<Value>; written: number }[] = [];
  const start = (value: Value): void => {
    const node = view(value);
    if (!isContainer(node)) text.add(node.kind === "string" ? JSON.stringify(node.text) : node.spelling);
    else {
      text.add(node.kind === "array" ? "[" : "{");
      open.push({ container: node, written: 0 });
    }
  };
  const breakLine = (): void => {
    if (indent === 0) return;
    areas.requireWithinLimit(indent * open.length, "the text of a term");
    text.add(`\n${" ".repeat(indent * open.length)}`);
  };

  start(root);
  for (let top = open.at(-1); top; top = open.at(-1)) {
    const { kind, names, children } = top.container;
    const index = top.written++;
    if (index === children.length) {
      open.pop();
      if (index > 0) breakLine();
      text.add(kind === "array" ? "]" : "}");
    } else {
      if (index > 0) text.add(",");
      breakLine();
      if (kind === "object") text.add(JSON.stringify(names[index]) + (indent === 0 ? ":" : ": "));
      start(children[index]);
    }
  }
  return text.finish();
}
