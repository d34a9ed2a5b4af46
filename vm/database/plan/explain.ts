/** `--explain`: the plan for each way in which a predicate is asked, when it is first used. With `--stats`, what each step did. */

import type { Lookup } from "../drivers/driver.ts";
import type { Query, Select, TableUse } from "../drivers/query.ts";
import { subqueriesOf } from "../drivers/query.ts";
import { quoteName } from "../drivers/sql.ts";
import { resultsIn } from "./binding.ts";
import type { Statement } from "./planner.ts";
import type { Argument, FlatRule, Goal, Predicate } from "./predicates.ts";
import type { Step } from "./schedule.ts";
import { showArgument, showCall, showGoal, showPattern } from "./show.ts";

/** The rows that have passed each step of a plan, and the time that it has taken, with that of its callee. */
export class Meter {
  readonly rows: Float64Array;
  readonly milliseconds: Float64Array;
  private mark = 0;

  constructor(steps: number) {
    this.rows = new Float64Array(steps + 1);
    this.milliseconds = new Float64Array(steps + 1);
  }

  restart(): void {
    this.mark = performance.now();
  }

  /** Charges the time since the last call to the step. A join calls this now and then, so it samples its steps. */
  charge(step: number): void {
    const before = this.mark;
    this.restart();
    this.milliseconds[step] += this.mark - before;
  }
}

export interface RulePlan {
  readonly rule: FlatRule;
  readonly steps: readonly Step[];
}

type Lines = (isMeasured: boolean) => string[];

export class Explainer {
  /** By their text without figures. */
  private readonly plans = new Map<string, { title: string; lines: Lines; meters: Meter[] }>();

  constructor(
    private readonly write: (text: string) => void,
    readonly isMeasuring = false,
  ) {}

  /** Gives a meter with one step, if it is measuring. */
  statement(
    predicate: Predicate,
    key: readonly number[],
    { query, lookup }: Omit<Statement, "read">,
  ): Meter | undefined {
    const text = [...lookup.text.split("\n"), ...missingIndexes(query, lookup)];
    const meters = [new Meter(1)];
    const lines: Lines = (isMeasured) => (isMeasured ? [measured(meters[0], 0)] : text);
    return this.say(`${showPattern(predicate, key)}: one SQL statement`, text, lines, meters)[0];
  }

  embedded(predicate: Predicate, { text }: Lookup): void {
    const lines = text.trim().split(/\s*\n\s*/);
    this.say(`${predicate.name}: EXEC SQL`, lines, () => lines, []);
  }

  /** Gives a meter for each rule, if it is measuring. */
  rules(predicate: Predicate, key: readonly number[], plans: readonly RulePlan[], isSearch = false): Meter[] {
    const method = isSearch
      ? "a search from the given values"
      : predicate.isRecursive
        ? "semi-naive recursion"
        : "joins";
    const meters = plans.map(({ steps }) => new Meter(steps.length));
    const linesWith = (figures: (plan: number, step: number) => string): string[] =>
      plans.flatMap(({ rule, steps }, plan) => {
        const { show, isShown } = plainForm(rule, steps);
        const head = rule.head.map(show);
        const shown = steps.flatMap((step, at) =>
          isShown(step) ? `  ${showStep(step, show)}${figures(plan, at)}` : [],
        );
        return [`line ${rule.line}: ${showCall(predicate, head)}`, ...shown];
      });
    const lines: Lines = (isMeasured) =>
      linesWith((plan, step) => {
        const estimate = `  % about ${showCount(plans[plan].steps[step].rows)}`;
        return isMeasured ? `${estimate}; ${measured(meters[plan], step)}` : estimate;
      });
    const bare = linesWith(() => "");
    return this.say(`${showPattern(predicate, key)}: ${method} in memory`, bare, lines, meters);
  }

  /** Shows what has been measured, and starts afresh. */
  report(): void {
    if (!this.isMeasuring) return;
    for (const { title, lines, meters } of this.plans.values())
      if (meters.length > 0) this.write(`measured for ${[title, ...lines(true)].join("\n  ")}\n`);
    this.plans.clear();
  }

  private say(title: string, bare: readonly string[], lines: Lines, meters: Meter[]): Meter[] {
    const identity = [title, ...bare].join("\n");
    if (!this.plans.has(identity)) {
      this.plans.set(identity, { title, lines, meters });
      this.write(`plan for ${[title, ...lines(false)].join("\n  ")}\n`);
    }
    return this.isMeasuring ? (this.plans.get(identity)?.meters ?? []) : [];
  }
}

function showCount(rows: number): string {
  const rounded = rows < 1 ? Number(rows.toPrecision(1)) : Math.round(Number(rows.toPrecision(2)));
  return `${rounded.toLocaleString("en", { maximumSignificantDigits: 2 })} ${rounded === 1 ? "row" : "rows"}`;
}

function measured({ rows, milliseconds }: Meter, step: number): string {
  return `found ${rows[step].toLocaleString("en")} in ${milliseconds[step].toFixed(1)} ms`;
}

/** Hides the steps that only hand a result on or keep misfits out, and shows each result as the variable that gets it. */
function plainForm(
  { names }: FlatRule,
  steps: readonly Step[],
): { show(arg: Argument): string; isShown(step: Step): boolean } {
  const results = resultsIn(steps.map(({ goal }) => goal));
  const targets = new Map<Argument, Argument>();
  const hidden = new Set<Goal>();
  for (const { goal } of steps) {
    const [first, second] = goal.args;
    if (goal.kind === "compute" && goal.operator === "result") targets.set(first, goal.result);
    else if (goal.kind === "test" && goal.test === "=" && results.has(second)) targets.set(second, first);
    else if (goal.kind !== "test" || goal.test !== "=" || first !== second) continue;
    hidden.add(goal);
  }
  const show = (arg: Argument): string =>
    targets.has(arg) ? show(targets.get(arg) as Argument) : showArgument(arg, names);
  return { show, isShown: ({ goal }) => !hidden.has(goal) };
}

function showStep({ goal, key, range }: Step, showArg: (arg: Argument) => string): string {
  const text = showGoal(goal, showArg);
  if (goal.kind !== "call" || goal.predicate.definition.kind === "procedure") return text;
  const show = (column: number): string => showArg(goal.args[column]);
  const by = key.length > 0 ? `by ${key.map(show).join(", ")}` : "whole";
  return `${text}, ${by}${range ? `, sorted by ${show(range.column)}` : ""}`;
}

/** The tables that are read whole although the query compares a column of theirs with a parameter or an earlier table. */
function missingIndexes({ selects }: Query, { scans }: Lookup): string[] {
  const hints = new Set<string>();
  const visit = (select: Select): void => {
    for (const use of select.tables.filter(({ table }) => scans.includes(table.stored.name))) {
      const columns = comparedColumns(use, select);
      const { name, indexes, isPlainTable } = use.table.stored;
      if (columns.length === 0 || !isPlainTable || indexes.some((index) => columns.includes(index.columns[0])))
        continue;
      const indexName = quoteName([name, "by", ...columns].join("_"));
      hints.add(
        `missing index: CREATE INDEX ${indexName} ON ${quoteName(name)} (${columns.map(quoteName).join(", ")})`,
      );
    }
    subqueriesOf(select).forEach(visit);
  };
  selects.forEach(visit);
  return [...hints];
}

function comparedColumns(use: TableUse, { conditions }: Select): string[] {
  const names = conditions.flatMap(({ test, operands: [first] }) =>
    test === "=" && first.kind === "column" && first.use === use ? use.table.columns[first.index].name : [],
  );
  return [...new Set(names)];
}
