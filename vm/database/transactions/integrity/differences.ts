/**
 * Delta rules: rules for the tuples that a transaction has added to a derived relation, or taken from it. They are those
 * of incremental view maintenance (Gupta, Mumick and Subrahmanian, "Maintaining Views Incrementally", 1993).
 *
 * Each predicate exists in two states. `new` reads the tables, and `old` reads them with the changes taken back. A tuple that
 * holds in only one state has a derivation there with a call that fails in the other. So a rule gives one delta rule for each
 * of its calls, which starts from the delta of that call:
 *
 *     bad(X) <-- order(X) & naf paid(X).
 *
 *     bad[gained](X) <-- order[gained](X) & naf paid(X).
 *     bad[gained](X) <-- paid[lost](X) & order(X) & naf paid(X).
 *
 * A delta may also hold tuples that are true in both states, which does no harm to a check of constraints. Each predicate
 * is derived once for each role, so the construction ends, also for recursive rules.
 */
import type { BoundTable } from "../../drivers/driver.ts";
import type { Argument, Call, Definition, FlatRule } from "../../plan/predicates.ts";
import { callsOf, firstFreeVariable, isVariable, Predicate, withCallees } from "../../plan/predicates.ts";

type State = "old" | "new";

const OTHER = { old: "new", new: "old" } as const;

const call = (predicate: Predicate, args: readonly Argument[], isNegated = false): Call => ({
  kind: "call",
  predicate,
  args,
  negated: isNegated ? new Set() : undefined,
});

function rulesFor(head: readonly Argument[], ...bodies: Call[][]): Definition {
  return { kind: "rules", rules: bodies.map((goals) => ({ head, goals, names: [], line: 0 })) };
}

/** Whether there are delta rules for the predicate, provided that there are for its callees. */
export function hasDifferences({ definition }: Predicate): boolean {
  if (definition.kind === "procedure") return definition.procedure.isPure;
  if (definition.kind === "rules") return definition.best === undefined;
  return definition.kind === "table" || definition.kind === "facts" || definition.kind === "total";
}

export class Differences {
  /** For each table, the facts that a check fills with its touched tuples. */
  readonly touched = new Map<BoundTable, Record<"absent" | "present", Predicate>>();
  private readonly made = new Map<Predicate, Map<string, Predicate>>();
  private readonly pending: (() => void)[] = [];

  /** A predicate for all tuples that the transaction has made true, and perhaps others that are true now. */
  gainOf(predicate: Predicate): Predicate {
    const gain = this.deltaOf("new", predicate);
    for (let define = this.pending.pop(); define; define = this.pending.pop()) define();
    return gain;
  }

  /** `define` is put off, so that a recursive rule finds the predicate that is being defined. */
  private derived(original: Predicate, role: string, needed: readonly boolean[], define: () => Definition): Predicate {
    const roles = this.made.get(original) ?? new Map<string, Predicate>();
    const known = roles.get(role);
    if (known) return known;
    const predicate = new Predicate(`${original.name}[${role}]`, needed, original.isAuxiliary);
    this.made.set(original, roles.set(role, predicate));
    this.pending.push(() => {
      predicate.definition = define();
    });
    return predicate;
  }

  private touchedIn(table: BoundTable, { name, needed }: Predicate): Record<"absent" | "present", Predicate> {
    const facts = (role: string): Predicate =>
      Object.assign(new Predicate(`${name}[${role}]`, needed), { isSmall: true });
    const touched = this.touched.get(table) ?? { absent: facts("inserted"), present: facts("deleted") };
    this.touched.set(table, touched);
    return touched;
  }

  private inState(state: State, predicate: Predicate): Predicate {
    const { definition } = predicate;
    if (state === "new" || (definition.kind !== "total" && definition.kind !== "rules" && definition.kind !== "table"))
      return predicate;
    const old = this.derived(predicate, "before", predicate.needed, () => {
      if (definition.kind === "total") return { ...definition, of: this.inState(state, definition.of) };
      if (definition.kind === "rules")
        return { kind: "rules", rules: definition.rules.map((rule) => this.ruleIn(state, rule)) };
      const [{ absent, present }, args] = [this.touchedIn(definition.table, predicate), predicate.columns];
      return rulesFor(args, [call(predicate, args), call(absent, args, true)], [call(present, args)]);
    });
    old.unkeyed = predicate.unkeyed;
    return old;
  }

  private ruleIn(state: State, rule: FlatRule): FlatRule {
    return withCallees(rule, (callee) => this.inState(state, callee));
  }

  /** Holds all that is true in this state and not in the other, and nothing that is false in this one. */
  private deltaOf(state: State, predicate: Predicate): Predicate {
    const { definition } = predicate;
    const args = predicate.columns;
    const needed =
      definition.kind === "total"
        ? [...definition.group.map((column) => definition.of.needed[column]), false]
        : predicate.needed;
    const delta = this.derived(predicate, state === "new" ? "gained" : "lost", needed, () => {
      if (definition.kind === "rules")
        return { kind: "rules", rules: definition.rules.flatMap((rule) => this.deltaRulesOf(rule, state)) };
      if (definition.kind === "table") {
        const { absent, present } = this.touchedIn(definition.table, predicate);
        return rulesFor(args, [call(state === "new" ? absent : present, args), call(predicate, args, state === "old")]);
      }
      if (definition.kind !== "total") return { kind: "facts", rows: [] };
      const { of, group } = definition;
      const solution = of.columns.map((column) =>
        group.includes(column) ? group.indexOf(column) : args.length + column,
      );
      return rulesFor(
        args,
        ...(["new", "old"] as const).map((side) => [
          call(this.deltaOf(side, of), solution),
          call(this.inState(state, predicate), args),
        ]),
      );
    });
    delta.isSmall = true;
    return delta;
  }

  private deltaRulesOf(rule: FlatRule, state: State): FlatRule[] {
    const { goals } = this.ruleIn(state, rule);
    const unused = firstFreeVariable(rule);
    return callsOf(rule).flatMap((original) => {
      const { predicate, args, negated } = original;
      if (predicate.definition.kind === "facts" || predicate.definition.kind === "procedure") return [];
      if (!negated)
        return {
          ...rule,
          goals: [call(this.deltaOf(state, predicate), args), ...goals.toSpliced(rule.goals.indexOf(original), 1)],
        };
      const outside = args.map((arg) => (isVariable(arg) && negated.has(arg) ? unused + arg : arg));
      return { ...rule, goals: [call(this.deltaOf(OTHER[state], predicate), outside), ...goals] };
    });
  }
}
