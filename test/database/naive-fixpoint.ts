/**
 * The meaning of a stratified program, by applying all rules until nothing changes.
 *
 * An `int` is a bigint, `none` is null, and `some(V)` is `V`. A NULL in a column of plain type is NaN, which equals nothing.
 */

const byCodePoints = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
const ascending = (values) => values.toSorted((a, b) => Number(a - b));
/** `none` comes first. */
const compare = (a, b) =>
  a === null || b === null
    ? Number(b === null) - Number(a === null)
    : typeof a === "string"
      ? byCodePoints(a, b)
      : Number(a > b) - Number(a < b);
const sum = (values, zero) => values.reduce((a, b) => a + b, zero);

function isLike([first, ...rest], [wanted, ...pattern]): boolean {
  if (wanted === undefined) return first === undefined;
  if (first === undefined) return wanted === "%" && isLike([], pattern);
  if (wanted === "%") return isLike([first, ...rest], pattern) || isLike(rest, [wanted, ...pattern]);
  return (wanted === "_" || wanted === first) && isLike(rest, pattern);
}

const TESTS = {
  "=": (a, b) => a === b,
  "\\=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "=<": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "@<": (a, b) => byCodePoints(a, b) < 0,
  "@=<": (a, b) => byCodePoints(a, b) <= 0,
  "@>": (a, b) => byCodePoints(a, b) > 0,
  "@>=": (a, b) => byCodePoints(a, b) >= 0,
  like: isLike,
};
export const COMPARISONS = Object.keys(TESTS);

const OPERATIONS = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "++": (a, b) => a + b,
  mod: (a, b) => a % b,
  abs: (a) => (a < 0 ? -a : a),
  min: (...values) => ascending(values)[0],
  max: (...values) => ascending(values)[1],
};

const TOTALS = {
  iscountof: (values) => [BigInt(values.length)],
  issumof: (values, kind) => [sum(values, kind === "int" ? 0n : 0)],
  isminof: (values) => ascending(values).slice(0, 1),
  ismaxof: (values) => ascending(values).slice(-1),
  isavgof: (values) => (values.length > 0 ? [sum(values.map(Number), 0) / values.length] : []),
};

const MERGES = {
  min: (values) => values.toSorted(compare)[0],
  max: (values) => values.toSorted(compare).at(-1),
  sum: (values) => sum(values, 0n),
};

/** The items with equal keys, as lists. */
function groupsOf(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(showRow(keyOf(item)), [...(groups.get(showRow(keyOf(item))) ?? []), item]);
  return [...groups.values()];
}

function evaluate(term, bindings) {
  if (term.variable) return bindings[term.variable];
  if (term.some) return evaluate(term.some, bindings);
  if (term.operator) return OPERATIONS[term.operator](...term.args.map((arg) => evaluate(arg, bindings)));
  return term.value;
}

function match(term, value, bindings) {
  if (term.some) return value === null ? [] : match(term.some, value, bindings);
  if (term.variable && !(term.variable in bindings)) return [{ ...bindings, [term.variable]: value }];
  return evaluate(term, bindings) === value ? [bindings] : [];
}

export const showRow = (row) => JSON.stringify(row.map((value) => (value === null ? null : String(value))));

/** The rows of every relation, by name. The goals of a rule must stand in an order in which they can be run. */
export function naiveFixpoint({ tables, strata }) {
  const relations = {};
  const add = (name, row) => relations[name].set(showRow(row), row);
  for (const { name } of [...tables, ...strata.flat()]) relations[name] = new Map();
  for (const { name, types, rows } of tables) {
    const read = (value, column) => value ?? (types[column].optional ? null : Number.NaN);
    for (const row of rows) add(name, row.map(read));
  }

  const solve = (goals, start) => goals.reduce((found, goal) => found.flatMap((each) => step(goal, each)), [start]);
  const step = (goal, bindings) => {
    switch (goal.form) {
      case "call":
        return [...relations[goal.name].values()].flatMap(([a, b]) =>
          match(goal.args[0], a, bindings).flatMap((next) => match(goal.args[1], b, next)),
        );
      case "test": {
        const [a, b] = goal.args.map((arg) => evaluate(arg, bindings));
        if (a === undefined) return match(goal.args[0], b, bindings);
        return !Number.isNaN(a) && !Number.isNaN(b) && TESTS[goal.operator](a, b) ? [bindings] : [];
      }
      case "naf":
        return solve(goal.goals, bindings).length === 0 ? [bindings] : [];
      case "or":
        return goal.branches.flatMap((branch) => solve(branch, bindings));
      case "ordered": {
        const byKeys = (a, b) =>
          goal.keys.reduce((order, { term, sign }) => order || sign * compare(evaluate(term, a), evaluate(term, b)), 0);
        const [offset, limit] = [goal.offset, goal.limit].map((count) => count && Number(evaluate(count, bindings)));
        return solve(goal.goals, bindings).sort(byKeys).slice(offset).slice(0, limit);
      }
      default: {
        const solutions = solve(goal.goals, bindings);
        const keyOf = (solution) => goal.by.map((term) => evaluate(term, solution));
        return (goal.by.length > 0 ? groupsOf(solutions, keyOf) : [solutions]).flatMap((group) => {
          const key = Object.fromEntries(goal.by.map(({ variable }) => [variable, group[0][variable]]));
          const values = group.map((solution) => evaluate(goal.item, solution));
          return TOTALS[goal.total](values, goal.kind).flatMap((result) =>
            match(goal.result, result, { ...bindings, ...key }),
          );
        });
      }
    }
  };

  /** A row for each different solution of each rule. */
  const rowsOf = (rules) =>
    rules.flatMap(({ head, goals }) => {
      const bindingsOf = (solution) =>
        Object.entries(solution)
          .filter(([, value]) => value !== null)
          .sort()
          .flat();
      return groupsOf(solve(goals, {}), bindingsOf).map(([solution]) => head.map((term) => evaluate(term, solution)));
    });
  /** The second argument is the merged one. */
  const merged = (rows, merge) =>
    groupsOf(rows, ([key]) => [key]).map((group) => [group[0][0], MERGES[merge](group.map(([, value]) => value))]);

  for (const stratum of strata) {
    const state = () => stratum.map(({ name }) => [...relations[name].keys()].sort().join()).join("\n");
    for (let before = null; before !== state(); ) {
      before = state();
      for (const { name, rules, merge } of stratum) {
        const rows = rowsOf(rules);
        relations[name].clear();
        for (const row of merge ? merged(rows, merge) : rows) add(name, row);
      }
    }
  }
  return Object.fromEntries(Object.entries(relations).map(([name, rows]) => [name, [...rows.values()]]));
}
