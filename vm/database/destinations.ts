/**
 * A data-flow analysis that finds the columns with which each argument of a relation, and each string literal of a rule, is
 * compared. With `id` a uuid and `author` a text:
 *
 *     active(U) <-- user{id = U} & naf post{author = U}.      U meets both, and is anchored: each answer is a uuid.
 *     known(U) <-- (user{id = U} ; post{author = U}).         U meets both, and is not anchored.
 *
 * It iterates to a fixpoint, and ends because the sets of columns only grow and an anchor is only ever lost.
 */
import type { DatabaseRelation, Expression, Rule, RuleGoal, RuleProgram } from "../pam/rules/rules.ts";
import type { BoundTable } from "./drivers/driver.ts";
import type { Speller } from "./drivers/encodings.ts";

export interface Destination {
  /** The spellers of the columns by the names of their types. "" stands for all that takes a string as it is. */
  readonly spellers: ReadonlyMap<string, Speller | undefined>;
  /** Each solution has the value in a column that has a speller. */
  readonly isAnchored: boolean;
}

export interface Destinations {
  /** For each argument of each relation. */
  readonly ofArguments: readonly (readonly Destination[])[];
  readonly ofLiterals: ReadonlyMap<Expression & { kind: "string" }, Destination>;
}

const AS_IT_IS: Destination = { spellers: new Map([["", undefined]]), isAnchored: false };

export function destinationsIn(
  { relations }: RuleProgram,
  tables: ReadonlyMap<DatabaseRelation, BoundTable>,
): Destinations {
  const ofArguments = relations.map((relation) =>
    relation.parameters.map(({ needed }, at): Destination => {
      const speller = tables.get(relation)?.encodings[at].speller;
      if (speller) return { spellers: new Map([[speller.typeName, speller]]), isAnchored: true };
      const { kind } = relation.definition;
      if (kind === "rules") return { spellers: new Map(), isAnchored: true };
      return kind === "procedure" && needed ? { spellers: new Map(), isAnchored: false } : AS_IT_IS;
    }),
  );
  const flows = relations.map(({ definition }) =>
    definition.kind === "rules" ? definition.rules.map((rule) => new RuleFlow(rule, ofArguments)) : undefined,
  );
  for (let hasChanged = true; hasChanged; ) {
    hasChanged = false;
    for (const [relation, rules] of flows.entries()) {
      for (const [at, before] of rules ? ofArguments[relation].entries() : []) {
        const byRule = rules?.map((flow) => flow.ofHead(at)) ?? [];
        const now = { spellers: spellersOf(byRule), isAnchored: byRule.every(({ isAnchored }) => isAnchored) };
        hasChanged ||= now.spellers.size !== before.spellers.size || now.isAnchored !== before.isAnchored;
        ofArguments[relation][at] = now;
      }
    }
  }
  return {
    ofArguments,
    ofLiterals: new Map(flows.flatMap((rules = []) => rules.flatMap((flow) => flow.ofLiterals()))),
  };
}

const spellersOf = (all: readonly Destination[]): Destination["spellers"] =>
  new Map(all.flatMap(({ spellers }) => [...spellers]));

const withoutSome = (value: Expression): Expression => (value.kind === "some" ? value.value : value);

/** Stands for one value: a variable by its number, and any other expression by itself. */
type Node = number | Expression;

const nodeOf = (expression: Expression): Node => {
  const value = withoutSome(expression);
  return value.kind === "variable" ? value.index : value;
};

class RuleFlow {
  /** The values that `=` and `\=` compare with each other share one set. */
  private readonly groups = new Map<Node, Set<Node>>();
  private readonly calls: (RuleGoal & { kind: "call" })[] = [];

  constructor(
    private readonly rule: Rule,
    private readonly ofArguments: Destinations["ofArguments"],
  ) {
    const goals = [...this.goals];
    for (const goal of goals) {
      if (goal.kind === "call") this.calls.push(goal);
      else if (goal.kind === "or") goals.push(...goal.branches.flat());
      else if ("goals" in goal) goals.push(...goal.goals);
      else if (goal.kind === "comparison" && (goal.operator === "=" || goal.operator === "\\=")) {
        const group = new Set([...this.groupOf(goal.left), ...this.groupOf(goal.right)]);
        for (const node of group) this.groups.set(node, group);
      }
    }
  }

  ofHead(at: number): Destination {
    const { head, body } = this.rule;
    const value = withoutSome(head[at]);
    if (value.kind === "none") return { spellers: new Map(), isAnchored: true };
    const group = this.groupOf(value);
    const isComputed = [...group].some((node) => typeof node === "object" && node.kind !== "none");
    const isInCall = this.calls.some(({ args }) => args.some((arg) => group.has(nodeOf(arg))));
    return body.kind === "sql" || (isComputed && !isInCall) ? AS_IT_IS : this.of(value);
  }

  ofLiterals(): [Expression & { kind: "string" }, Destination][] {
    const nodes = [...this.groups.keys(), ...this.calls.flatMap(({ args }) => args.map(nodeOf))];
    return nodes.flatMap((node) => (typeof node === "object" && node.kind === "string" ? [[node, this.of(node)]] : []));
  }

  private get goals(): readonly RuleGoal[] {
    return this.rule.body.kind === "goals" ? this.rule.body.goals : [];
  }

  private groupOf(value: Expression): Set<Node> {
    return this.groups.get(nodeOf(value)) ?? new Set([nodeOf(value)]);
  }

  private of(value: Expression): Destination {
    const group = this.groupOf(value);
    const metIn = ({ relation, args }: RuleGoal & { kind: "call" }): Destination[] =>
      this.ofArguments[relation].filter((_, at) => group.has(nodeOf(args[at])));
    const anchors = (goal: RuleGoal): boolean => {
      if (goal.kind === "or") return goal.branches.every((branch) => branch.some(anchors));
      return goal.kind === "call" && metIn(goal).some(({ isAnchored }) => isAnchored);
    };
    return { spellers: spellersOf(this.calls.flatMap(metIn)), isAnchored: this.goals.some(anchors) };
  }
}
