/** Random well-typed programs over trees and integers. A relation calls only earlier ones, or itself on a subtree. */
const CLASSES = ["rel", "rel", "rel", "drel", "drel", "tdrel", "function", "function"];
const RELATIONS = 5;

export const TYPES = "tree := small ++ { fork : tree x tree, num : int }. small := { a, b }.";

/** Each relation is `tree x int x ?tree`. `next(n)` gives a number below `n`. */
export function drawProgram(next) {
  const relations = [];
  while (relations.length < RELATIONS) {
    const relation = { name: `p${relations.length}`, kind: CLASSES[next(CLASSES.length)], clauses: [] };
    const count = 1 + next(4);
    while (relation.clauses.length < count) relation.clauses.push(drawClause(next, relation, relations));
    if (next(3) > 0) relation.clauses.push({ head: [{ name: "T" }, { name: "_N" }, { name: "T" }], goals: [] });
    relations.push(relation);
  }
  return relations;
}

function drawClause(next, own, earlier) {
  let count = 0;
  const pick = (items) => items[next(items.length)];
  const fresh = (known) => known[known.push({ name: `_V${count++}` }) - 1];
  const number = ({ numbers }) => (numbers.length > 0 && next(3) > 0 ? pick(numbers) : next(3));
  const sum = (scope) =>
    next(2) ? number(scope) : { operator: pick(["+", "-", "*"]), args: [number(scope), number(scope)] };
  const term = (scope, depth, leaf) => {
    const choice = next(depth > 0 ? 8 : 5);
    if (choice < 4) return leaf(scope.trees) ?? { tag: "a", args: [] };
    if (choice === 4) return { tag: pick(["a", "b"]), args: [] };
    if (choice === 5) return { tag: "num", args: [leaf(scope.numbers) ?? 1] };
    return { tag: "fork", args: [term(scope, depth - 1, leaf), term(scope, depth - 1, leaf)] };
  };
  const value = (scope) => term(scope, 2, pick);
  const pattern = (scope, depth = 1) =>
    term(scope, depth, (known) => (known.length > 0 && next(6) === 0 ? pick(known) : fresh(known)));
  const inner = (scope) => ({ trees: [...scope.trees], numbers: [...scope.numbers] });

  const scope = { trees: [], numbers: [] };
  const head = [pattern(scope, 2), next(4) === 0 ? next(3) : fresh(scope.numbers)];
  const subtrees = head[0].tag === "fork" ? head[0].args.filter(({ name }) => name) : [];
  let isOpen = false;

  const goals = (within, depth, most) => Array.from({ length: 1 + next(most) }, () => goal(within, depth));
  const goal = (within, depth) => {
    const choice = next(depth > 0 ? 14 : 11);
    if (choice < 4 && (earlier.length > 0 || subtrees.length > 0)) {
      const recurses = subtrees.length > 0 && !isOpen && (earlier.length === 0 || next(2) === 0);
      const callee = recurses ? own : pick(earlier);
      // Only a ground tree surely shrinks, so a recursive call is guarded.
      if (callee)
        return {
          kind: "call",
          callee,
          recurses,
          args: [recurses ? pick(subtrees) : value(within), sum(within), pattern(within)],
        };
    }
    if (choice < 5) return { kind: "=", right: value(within), left: pattern(within) };
    if (choice === 5) return { kind: "\\=", left: value(within), right: value(within) };
    if (choice === 6) return { kind: pick(["<", "=<"]), left: sum(within), right: sum(within) };
    if (choice === 7) return { kind: "between", args: [next(2), 2, fresh(within.numbers)] };
    if (choice === 8) return { kind: "small", term: value(within) };
    if (choice === 9)
      return own.kind === "function" || depth < 2 ? { kind: "<", left: 0, right: sum(within) } : { kind: "cut" };
    if (choice === 10) {
      isOpen = true;
      return { kind: "open", variable: fresh(within.trees) };
    }
    if (choice === 11) return { kind: "naf", goals: goals(inner(within), depth - 1, 2) };
    const [yes, no] = [inner(within), inner(within)];
    const [condition, body, otherwise] = [goals(yes, depth - 1, 2), goals(yes, depth - 1, 2), goals(no, depth - 1, 1)];
    const [first, second] = [value(yes), value(no)];
    const result = fresh(within.trees);
    body.push({ kind: "=", left: result, right: first });
    otherwise.push({ kind: "=", left: result, right: second });
    return { kind: "if", condition, body, otherwise };
  };
  const body = next(4) === 0 ? [] : goals(scope, 2, 4);
  return { head: [...head, value(scope)], goals: body };
}

export function showTerm(term): string {
  if (typeof term === "number") return String(term);
  if (term.operator) return term.args.map(showTerm).join(` ${term.operator} `);
  return term.name ?? (term.args.length > 0 ? `${term.tag}(${term.args.map(showTerm).join(", ")})` : term.tag);
}

export function showCall({ name, kind }, [tree, number, result]: string[]): string {
  return kind === "function" ? `${name}(${tree}, ${number}) = ${result}` : `${name}(${tree}, ${number}, ${result})`;
}

const showGoals = (goals) => goals.map(showGoal).join(" & ");

function showGoal(goal): string {
  switch (goal.kind) {
    case "call":
      return (
        (goal.recurses ? `ground(${showTerm(goal.args[0])}) & ` : "") + showCall(goal.callee, goal.args.map(showTerm))
      );
    case "between":
      return `between(${goal.args.map(showTerm).join(", ")})`;
    case "small":
      return `${showTerm(goal.term)} : small`;
    case "cut":
      return "protos_cut";
    case "open":
      return `!${goal.variable.name} & ${goal.variable.name} : tree`;
    case "naf":
      return `naf (${showGoals(goal.goals)})`;
    case "if":
      return `if ${showGoals(goal.condition)} then ${showGoals(goal.body)} else ${showGoals(goal.otherwise)} fi`;
    default:
      return `${showTerm(goal.left)} ${goal.kind} ${showTerm(goal.right)}`;
  }
}

export function showProgram(relations): string {
  const lines = relations.flatMap((relation) => [
    relation.kind === "function"
      ? `${relation.name} : tree x int --> tree.`
      : `${relation.kind} ${relation.name} : tree x int x ?tree.`,
    ...relation.clauses.map(
      ({ head, goals }) =>
        `${showCall(relation, head.map(showTerm))}${goals.length > 0 ? ` <-- ${showGoals(goals)}` : ""}.`,
    ),
  ]);
  return [TYPES, ...lines].join("\n");
}
