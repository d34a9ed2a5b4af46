/** Random stratified programs over two tables, and their meaning by a naive fixpoint. */
export const VALUES = 5;
const VARIABLES = ["A", "B", "C", "D"];
const TOTALS = {
  iscountof: (values) => values.length,
  issumof: (values) => values.reduce((a, b) => a + b, 0),
  isminof: (values) => (values.length > 0 ? Math.min(...values) : undefined),
  ismaxof: (values) => (values.length > 0 ? Math.max(...values) : undefined),
};
const TESTS = { "<": (a, b) => a < b, "\\=": (a, b) => a !== b, ">=": (a, b) => a >= b, "=": (a, b) => a === b };

/** All relations have two arguments. Those of one stratum may call each other. `next(n)` gives a number below `n`. */
export function drawStrata(next) {
  const pick = (items) => items[next(items.length)];
  const lower = ["e", "f"];
  return Array.from({ length: 3 }, (_, stratum) => {
    const names = Array.from({ length: 1 + next(2) }, (_, number) => `p${stratum}${number}`);
    const rule = (name, callees) => {
      const call = (args) => ({ kind: "call", name: pick(next(2) ? callees : lower), args });
      // Chains give the classic shapes of recursion, which random variables would seldom hit.
      const chain = [
        ["A", "B"],
        ["B", "C"],
        ["C", "D"],
      ].slice(0, 1 + next(3));
      const isChain = next(3) > 0;
      const goals = chain.map((args) =>
        call(
          isChain ? (next(5) ? args : args.toReversed()) : args.map(() => (next(6) ? pick(VARIABLES) : next(VALUES))),
        ),
      );
      const bound = [...new Set(goals.flatMap(({ args }) => args).filter((arg) => typeof arg === "string"))];
      const known = () => (bound.length > 0 && next(8) ? pick(bound) : next(VALUES));
      const fresh = () => bound[bound.push(`V${bound.length}`) - 1];
      const below = (...args) => ({ kind: "call", name: pick(lower), args: next(2) ? args : args.toReversed() });
      const ends = isChain && next(4) ? ["A", chain.at(-1)[1]] : undefined;
      for (let extras = next(2) * (1 + next(2)); extras > 0; extras--) {
        const [a, b] = [known(), known()];
        const forms = [
          () => ({ kind: "test", operator: pick(Object.keys(TESTS)), args: [a, b] }),
          () => ({ kind: "naf", goals: [below(a, next(2) ? b : "Local")] }),
          () => ({ kind: "naf", goals: [below(a, "Local"), { kind: "test", operator: "<", args: ["Local", b] }] }),
          () => ({ kind: "sum", args: [a, b, fresh()] }),
          (result = fresh()) => ({
            kind: "or",
            branches: [[call([a, result])], [{ kind: "test", operator: "=", args: [result, b] }]],
          }),
          () => ({
            kind: "total",
            total: pick(Object.keys(TOTALS)),
            goals: [below(a, "Item"), below("Item", "Other")].slice(0, 1 + next(2)),
            result: fresh(),
          }),
        ];
        goals.push(pick(forms)());
      }
      return { name, head: ends ?? [known(), known()], goals, order: goals.map(() => next(100)) };
    };
    const rules = names.flatMap((name) => [
      rule(name, lower),
      ...Array.from({ length: next(3) }, () => rule(name, names)),
    ]);
    lower.push(...names);
    return { names, rules };
  });
}

function showGoal(goal): string {
  const all = (goals) => goals.map(showGoal).join(" & ");
  if (goal.kind === "call") return `${goal.name}(${goal.args.join(", ")})`;
  if (goal.kind === "test") return goal.args.join(` ${goal.operator} `);
  if (goal.kind === "naf") return `naf (${all(goal.goals)})`;
  if (goal.kind === "sum") return `${goal.args[2]} = (${goal.args[0]} + ${goal.args[1]}) mod ${VALUES}`;
  if (goal.kind === "or") return `(${goal.branches.map(all).join(" ; ")})`;
  return `${goal.result} ${goal.total} Item where (${all(goal.goals)})`;
}

/** The goals are shuffled, since their order is free. */
export function showStrata(strata): string {
  const showRule = ({ name, head, goals, order }) => {
    const shuffled = [...goals.keys()].sort((a, b) => order[a] - order[b]).map((index) => showGoal(goals[index]));
    return `${name}(${head.join(", ")}) <-- ${shuffled.join(" & ")}.`;
  };
  const lines = strata.flatMap(({ names, rules }) => [
    ...names.map((name) => `rel ${name} : ?int x ?int.`),
    ...rules.map(showRule),
  ]);
  const tables = ["e", "f"].map((name) => `rel ${name} : ?int x ?int. dbrel ${name} is ${name}(a, b).`);
  return ["database_body m using d.", ...tables, ...lines, "endmodule."].join("\n");
}

/** The rows of every relation, by name. */
export function naiveFixpoint(strata, tables) {
  const relations = Object.fromEntries(
    Object.entries(tables).map(([name, rows]) => [name, new Map(rows.map((row) => [String(row), row]))]),
  );
  const valueIn = (values) => (arg) => (typeof arg === "number" ? arg : values[arg]);
  const match = (values, args, row) =>
    args.reduce(
      (found, arg, index) =>
        found.flatMap((so) => ((valueIn(so)(arg) ?? row[index]) === row[index] ? [{ ...so, [arg]: row[index] }] : [])),
      [values],
    );
  const solve = (goals, start) => goals.reduce((found, goal) => found.flatMap((values) => step(goal, values)), [start]);
  const step = (goal, values) => {
    const [a, b] = (goal.args ?? []).map(valueIn(values));
    if (goal.kind === "call") return [...relations[goal.name].values()].flatMap((row) => match(values, goal.args, row));
    if (goal.kind === "test")
      return a === undefined ? match(values, goal.args, [b, b]) : TESTS[goal.operator](a, b) ? [values] : [];
    if (goal.kind === "naf") return solve(goal.goals, values).length === 0 ? [values] : [];
    if (goal.kind === "sum") return match(values, [goal.args[2]], [(a + b) % VALUES]);
    if (goal.kind === "or") return goal.branches.flatMap((branch) => solve(branch, values));
    const result = TOTALS[goal.total](solve(goal.goals, values).map(({ Item }) => Item));
    return result === undefined ? [] : match(values, [goal.result], [result]);
  };
  for (const { names, rules } of strata) {
    for (const name of names) relations[name] = new Map();
    const size = () => names.reduce((sum, name) => sum + relations[name].size, 0);
    for (let before = -1; before < size(); ) {
      before = size();
      for (const { name, head, goals } of rules) {
        for (const row of solve(goals, {}).map((values) => head.map(valueIn(values))))
          relations[name].set(String(row), row);
      }
    }
  }
  return Object.fromEntries(Object.entries(relations).map(([name, rows]) => [name, [...rows.values()]]));
}
