/**
 * Gives each variable of a conjunction its value: a given one if there is any, else a column, else the result of an
 * operation. Every other equation about the variable becomes a condition.
 */
import { VALUE_SORTS } from "../pam/rules.ts";
import type { Conjunction, Equation, Pattern, Scan, Variable } from "./conjunction.ts";
import { type Condition, isBeyond64Bits, type Operation, type Selection, type Source, type Value } from "./plan.ts";

/** The rules need a value that neither they nor the call have given. */
export class UnboundOutputs extends Error {
  constructor(readonly outputs: readonly Pattern[]) {
    super("a variable is unbound");
  }
}

/** Nothing, if the conjunction cannot hold. */
export function bindVariables(conjunction: Conjunction, outputs: readonly Pattern[]): Selection | undefined {
  return new Binder(outputs).select(conjunction, outputs);
}

class Binder {
  private readonly values = new Map<Variable, Value>();
  private readonly sources = new Map<Source, readonly Value[]>();
  private readonly conditions: Condition[] = [];
  private readonly computed: Operation[] = [];
  private impossible = false;

  constructor(
    private readonly answer: readonly Pattern[],
    private readonly outer?: Binder,
  ) {}

  select({ scans, equations, tests, absent }: Conjunction, outputs: readonly Pattern[]): Selection | undefined {
    const computes = (equation: Equation): boolean => equation.some((side) => unwrapped(side).kind === "operation");
    let [plain, computing, unread] = [equations.filter((each) => !computes(each)), equations.filter(computes), scans];
    while (plain.length + computing.length + unread.length > 0) {
      const before = plain.length + computing.length + unread.length;
      const isStuck = (): boolean => plain.length + computing.length + unread.length === before;
      plain = plain.filter((equation) => !this.solve(equation));
      if (isStuck()) unread = this.withoutFirst(unread, (scan) => this.read(scan));
      if (isStuck()) computing = this.withoutFirst(computing, (equation) => this.solve(equation));
      if (isStuck()) this.giveUp();
    }
    for (const test of tests) this.require({ ...test, args: test.args.map((arg) => this.valueOf(arg)) });
    if (this.impossible) return undefined;
    return {
      sources: this.sources,
      conditions: this.conditions,
      absent: absent.flatMap((negated) => new Binder(this.answer, this).select(negated, []) ?? []),
      outputs: outputs.map((output) => this.valueOf(output)),
      computed: this.computed,
    };
  }

  private withoutFirst<T>(items: readonly T[], settle: (item: T) => boolean): T[] {
    const settled = items.findIndex(settle);
    return items.filter((_, index) => index !== settled);
  }

  private read({ source, inputs, columns }: Scan): boolean {
    if (!inputs.every((input) => this.isReady(input))) return false;
    this.sources.set(
      source,
      inputs.map((input) => this.valueOf(input)),
    );
    for (const [variable, column] of columns) this.match(variable, column);
    return true;
  }

  private solve([left, right]: Equation): boolean {
    const [known, other] = this.isReady(left) ? [left, right] : [right, left];
    if (!this.isReady(known) || !this.isMatchable(other)) return false;
    this.match(other, this.valueOf(known));
    return true;
  }

  private match(pattern: Pattern, value: Value): void {
    if (pattern.kind === "some") {
      this.require({ kind: "present", args: [value] });
      this.match(pattern.value, value);
    } else if (pattern.kind === "variable" && !this.lookUp(pattern)) this.values.set(pattern, value);
    else this.require({ kind: "comparison", operator: "=", args: [value, this.valueOf(pattern)] });
  }

  private require(condition: Condition): void {
    const holds = decide(condition);
    if (holds === undefined) this.conditions.push(condition);
    else if (!holds) this.impossible = true;
  }

  private lookUp(variable: Variable): Value | undefined {
    return this.values.get(variable) ?? this.outer?.lookUp(variable);
  }

  private isReady(pattern: Pattern): boolean {
    const inner = unwrapped(pattern);
    if (inner.kind === "operation") return inner.args.every((arg) => this.isReady(arg));
    return inner.kind !== "variable" || this.lookUp(inner) !== undefined;
  }

  private isMatchable(pattern: Pattern): boolean {
    return unwrapped(pattern).kind === "variable" || this.isReady(pattern);
  }

  private valueOf(pattern: Pattern): Value {
    const inner = unwrapped(pattern);
    if (inner.kind === "variable") return this.lookUp(inner) ?? this.giveUp();
    if (inner.kind !== "operation") return inner;
    const operation = { ...inner, args: inner.args.map((arg) => this.valueOf(arg)) };
    this.computed.push(operation);
    return operation;
  }

  private giveUp(): never {
    throw new UnboundOutputs(this.answer.filter((output) => !this.isReady(output)));
  }
}

function unwrapped(pattern: Pattern): Exclude<Pattern, { kind: "some" }> {
  return pattern.kind === "some" ? unwrapped(pattern.value) : pattern;
}

/** Whether the condition holds, where that is known without the data. */
function decide(condition: Condition): boolean | undefined {
  const [first, second] = condition.args;
  if (condition.kind === "present") {
    if (first.kind === "constant") return first.datum !== null;
    return first.kind === "column" && first.type.optional ? undefined : true;
  }
  if (condition.kind === "membership") {
    const { least, greatest } = VALUE_SORTS[condition.sort];
    const sort = first.kind === "column" ? first.type.sort : "sort" in first && first.sort;
    return sort === condition.sort || (least === undefined && greatest === undefined) ? true : undefined;
  }
  // No database could compare these exactly.
  if (first.kind !== "constant" || second.kind !== "constant") return undefined;
  const [a, b] = [first.datum, second.datum];
  if (!isBeyond64Bits(a) || !isBeyond64Bits(b)) return undefined;
  const results: Record<string, boolean> = {
    "=": a === b,
    "\\=": a !== b,
    "<": a < b,
    "=<": a <= b,
    ">": a > b,
    ">=": a >= b,
  };
  return results[condition.operator];
}
