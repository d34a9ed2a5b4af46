/** The same random program, with a body for each stratum, and with computed values passed through a function. */
import { showBody } from "./random-rules.ts";

const IDENTITY = "module identity. same : T --> T. same(X) = X. endmodule.";
const same = (term) => ({ operator: "same", args: [term] });

/** Wraps each operation, and the item of each aggregate. */
function withCalls(part) {
  if (Array.isArray(part)) return part.map(withCalls);
  if (typeof part !== "object" || part === null) return part;
  const copy = Object.fromEntries(Object.entries(part).map(([key, value]) => [key, withCalls(value)]));
  if (copy.form === "total") return { ...copy, item: same(copy.item) };
  return copy.operator && !copy.form ? same(copy) : copy;
}

function ruleWithCalls({ head: [first, ...rest], goals, ...rule }) {
  return { ...rule, head: [first.variable ? same(first) : first, ...rest], goals: withCalls(goals) };
}

export function layeredFiles({ tables, strata }) {
  const layers = strata.map((stratum, level) => {
    const name = level === strata.length - 1 ? "m" : `layer${level + 1}`;
    const relations = stratum.map((relation) => ({ ...relation, rules: relation.rules.map(ruleWithCalls) }));
    return [`${name}.ptl`, showBody([], relations, `database_body ${name} using d. imports layer${level}, identity.`)];
  });
  const lowest = showBody(tables, [], "database_body layer0 using d.");
  return { "identity.ptl": IDENTITY, "layer0.ptl": lowest, ...Object.fromEntries(layers) };
}
