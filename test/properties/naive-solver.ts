/** Runs the random programs straight from their definition, with generators and a map of bindings. */
export class Raised extends Error {}
/** The model has no cyclic terms, and no patience. */
export class GivenUp extends Error {}

const MOST_STEPS = 20_000;

export class Solver {
  private steps = 0;

  /** Each solution is a map from variables to terms. A variable that is restricted to `small` is bound to one that says so. */
  *call({ name, kind, clauses }, args, bindings) {
    const isFunction = kind === "function";
    for (const { head, goals } of clauses) {
      const frame = { variables: new Map(), cut: false };
      const terms = head.map((term) => this.build(term, frame, bindings));
      const entered = (isFunction ? [0, 1] : [0, 1, 2]).reduce(
        (so, index) => so && this.unify(terms[index], args[index], so),
        bindings,
      );
      for (const solution of entered ? this.solve(goals, frame, entered) : []) {
        const result = isFunction ? this.unify(terms[2], args[2], solution) : solution;
        if (result) yield result;
        if (kind !== "rel") return;
      }
      if (frame.cut) break;
    }
    if (isFunction || kind === "tdrel") throw new Raised("totality", { cause: name });
  }

  resolve(start, bindings) {
    if (++this.steps > MOST_STEPS) throw new GivenUp();
    let term = start;
    while (bindings.has(term)) term = bindings.get(term);
    return term.tag ? { tag: term.tag, args: term.args.map((arg) => this.resolve(arg, bindings)) } : term;
  }

  private *solve([goal, ...rest], frame, bindings) {
    if (!goal) return yield bindings;
    for (const solution of this.goal(goal, frame, bindings)) {
      yield* this.solve(rest, frame, solution);
      frame.cut ||= goal.kind === "cut";
      if (frame.cut) return;
    }
  }

  private *goal(goal, frame, bindings) {
    const build = (term) => this.build(term, frame, bindings);
    const first = (goals) => this.solve(goals, frame, bindings).next().value;
    const only = (solution) => (solution ? [solution] : []);
    const holds = (truth) => only(truth && bindings);
    switch (goal.kind) {
      case "call": {
        if (goal.recurses && variablesOf(this.resolve(build(goal.args[0]), bindings)).length > 0) return;
        return yield* this.call(goal.callee, goal.args.map(build), bindings);
      }
      case "=":
        return yield* only(this.unify(build(goal.left), build(goal.right), bindings));
      case "\\=":
        return yield* holds(!this.unify(build(goal.left), build(goal.right), bindings));
      case "<":
      case "=<": {
        const [left, right] = [goal.left, goal.right].map((side) => this.numberOf(build(side), bindings));
        return yield* holds(left < right + (goal.kind === "<" ? 0 : 1));
      }
      case "between":
        for (let n = goal.args[0]; n <= goal.args[1]; n++) yield* only(this.unify(build(goal.args[2]), n, bindings));
        return;
      case "small":
        return yield* only(this.unify(build(goal.term), { small: true }, bindings));
      case "naf":
        return yield* holds(!first(goal.goals));
      case "if": {
        const chosen = first(goal.condition);
        return yield* this.solve(chosen ? goal.body : goal.otherwise, frame, chosen ?? bindings);
      }
      default:
        yield bindings;
    }
  }

  private build(term, frame, bindings) {
    if (typeof term === "number") return term;
    if (term.name) return frame.variables.get(term.name) ?? frame.variables.set(term.name, {}).get(term.name);
    const args = term.args.map((arg) => this.build(arg, frame, bindings));
    if (term.tag) return { tag: term.tag, args };
    const [a, b] = args.map((arg) => this.numberOf(arg, bindings));
    return { "+": a + b, "-": a - b, "*": a * b }[term.operator] + 0;
  }

  private numberOf(term, bindings): number {
    const value = this.resolve(term, bindings);
    if (typeof value !== "number") throw new Raised("instantiation");
    if (Math.abs(value) > 2 ** 20) throw new GivenUp();
    return value;
  }

  private unify(left, right, bindings) {
    const [a, b] = [left, right].map((term) => this.resolve(term, bindings));
    if (a === b) return bindings;
    if (isVariable(b) && !(isVariable(a) && b.small)) return bind(b, a, bindings);
    if (isVariable(a)) return bind(a, b, bindings);
    if (!a.tag || a.tag !== b.tag) return undefined;
    return a.args.reduce((so, arg, index) => so && this.unify(arg, b.args[index], so), bindings);
  }
}

export const isVariable = (term) => typeof term === "object" && !term.tag;
const variablesOf = (term) => (term.tag ? term.args.flatMap(variablesOf) : isVariable(term) ? [term] : []);

function bind(variable, term, bindings) {
  if (variable.small && !isVariable(term) && term.tag !== "a" && term.tag !== "b") return undefined;
  if (variablesOf(term).includes(variable)) throw new GivenUp();
  return new Map(bindings).set(variable, term);
}
