/**
 * Meets the demand for a recursive `where sum`, whose rules plan/rewrite/sums.ts has divided. It first gathers the
 * derivations of the wanted nodes, and of the nodes that those use. Then it adds them up in topological order, by Kahn's
 * algorithm: a node is summed once all that it uses have been. So each derivation is visited once, however many paths
 * lead to it. Nodes that are left over use each other in a cycle.
 */

import { RuntimeError } from "../../../machine/errors.ts";
import type { Task } from "../../../machine/run/task.ts";
import type { Predicate, Sum, SumRule } from "../../plan/predicates.ts";
import { showCycle, showRow } from "../../plan/show.ts";
import type { Evaluation } from "../evaluation.ts";
import type { Demand } from "../extent.ts";
import type { Id } from "../storage/dictionary.ts";
import { NumberedRelation } from "../storage/relation.ts";
import { TotalOfIds } from "./totals.ts";

/** Roughly what V8 needs for a derivation and its share of the nodes. */
const DERIVATION_BYTES = 400;

interface Node {
  readonly member: Member;
  readonly ids: readonly Id[];
  readonly derivations: Derivation[];
  readonly users: Node[];
  /** How many of its uses are of nodes that have not been summed. */
  openUses: number;
  sum: Id | undefined;
}

interface Derivation {
  readonly rule: SumRule;
  readonly ids: readonly Id[];
  readonly uses: readonly Node[];
}

interface Member {
  readonly predicate: Predicate;
  readonly sum: Sum;
  /** The columns of a node by which its derivations are asked for. */
  readonly key: readonly number[];
  readonly keys: NumberedRelation;
  keysDone: number;
  readonly numbers: NumberedRelation;
  readonly nodes: Node[];
}

export function* meetSum(evaluation: Evaluation, demand: Demand): Task {
  yield* new Summation(evaluation, demand).run();
}

class Summation {
  private readonly members = new Map<Predicate, Member>();
  private derivationCount = 0;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly demand: Demand,
  ) {}

  *run(): Task {
    const { extent, keys, done } = this.demand;
    const own = this.memberOf(extent.predicate);
    for (let row = done; row < keys.count; row++) own.keys.add(keys.row(row));
    const members = (): Member[] => [...this.members.values()];
    for (let open: Member | undefined = own; open; open = members().find((each) => each.keysDone < each.keys.count))
      yield* this.gather(open);

    const nodes = members().flatMap((member) => member.nodes);
    for (let level = nodes.filter(({ openUses }) => openUses === 0); level.length > 0; ) {
      yield* this.addUp(level);
      level = level.flatMap(({ users }) => users.filter((user) => --user.openUses === 0));
    }
    const stuck = nodes.find(({ openUses }) => openUses > 0);
    if (stuck) throw this.cycleFrom(stuck);
    for (const { ids, sum } of own.nodes) if (sum !== undefined) extent.rows.add(ids.toSpliced(own.sum.column, 0, sum));
  }

  private memberOf(predicate: Predicate): Member {
    const known = this.members.get(predicate);
    if (known) return known;
    const budget = this.evaluation.budget.temporary();
    const sum = predicate.definition as Sum;
    const columns = predicate === this.demand.extent.predicate ? this.demand.key : predicate.keyOf(() => true);
    const key = columns.map((column) => (column < sum.column ? column : column - 1));
    const [keys, numbers] = [key.length, predicate.needed.length - 1].map(
      (width) => new NumberedRelation(width, budget),
    );
    const member = { predicate, sum, key, keys, keysDone: 0, numbers, nodes: [] };
    this.members.set(predicate, member);
    return member;
  }

  /** The node whose columns stand in the row from `start` on. */
  private nodeOf(member: Member, row: readonly Id[], start: number): Node {
    const ids = row.slice(start, start + member.numbers.width);
    const number = member.numbers.numberOf(ids);
    if (number === member.nodes.length) {
      member.nodes.push({ member, ids, derivations: [], users: [], openUses: 0, sum: undefined });
      member.keys.add(member.key.map((column) => ids[column]));
    }
    return member.nodes[number];
  }

  private *gather(member: Member): Task {
    const { evaluation } = this;
    const keys: Id[][] = [];
    for (; member.keysDone < member.keys.count; member.keysDone++) keys.push(member.keys.row(member.keysDone));
    for (const rule of member.sum.rules) {
      const rows = yield* evaluation.rowsFor(rule.derivations, member.key, keys);
      yield* evaluation.warnOfRepeats(rule.derivations, member.key, keys);
      for (const row of keys.flatMap((key) => [...rows.rowsWith(member.key, key)])) {
        const ids = rows.row(row);
        const node = this.nodeOf(member, ids, 0);
        let start = node.ids.length;
        const uses = rule.callees.map((callee) => {
          const used = this.nodeOf(this.memberOf(callee), ids, start);
          start += used.ids.length;
          used.users.push(node);
          return used;
        });
        node.derivations.push({ rule, ids, uses });
        node.openUses += uses.length;
        evaluation.budget.reserve(DERIVATION_BYTES * ++this.derivationCount);
      }
      evaluation.budget.clock.check();
    }
  }

  private *addUp(level: readonly Node[]): Task {
    const { evaluation } = this;
    const byRule = new Map<SumRule, { node: Node; given: Id[] }[]>();
    for (const node of level) {
      for (const { rule, ids, uses } of node.derivations) {
        if (uses.some(({ sum }) => sum === undefined)) continue;
        if (!byRule.has(rule)) byRule.set(rule, []);
        byRule.get(rule)?.push({ node, given: [...ids, ...uses.map(({ sum }) => sum as Id)] });
      }
    }
    const totals = new Map<Node, { total: TotalOfIds; solutions: Set<string> }>();
    for (const [{ terms }, derivations] of byRule) {
      const key = terms.neededColumns;
      const rows = yield* evaluation.rowsFor(
        terms,
        key,
        derivations.map(({ given }) => given),
      );
      for (const { node, given } of derivations) {
        for (const row of rows.rowsWith(key, given)) {
          const term = rows.row(row).slice(key.length);
          const entry = totals.get(node) ?? {
            total: new TotalOfIds("issumof", node.member.sum.isReal, evaluation.dictionary),
            solutions: new Set<string>(),
          };
          totals.set(node, entry);
          // Two branches of `;` may give one solution.
          if (entry.solutions.size < entry.solutions.add(term.join()).size) entry.total.add(term[0]);
        }
      }
    }
    for (const [node, { total }] of totals) node.sum = total.result();
  }

  /** Each node that is left over uses another such, so a walk among them comes back to one. */
  private cycleFrom(start: Node): RuntimeError {
    const path = new Set<Node>();
    let node = start;
    while (!path.has(node)) {
      path.add(node);
      node = node.derivations.flatMap(({ uses }) => uses).find(({ openUses }) => openUses > 0) as Node;
    }
    const cycle = [...path].slice([...path].indexOf(node));
    const show = ({ member, ids }: Node): string => {
      const cells = ids.map((id) => this.evaluation.dictionary.cellOf(id));
      return showRow(member.predicate, [
        ...cells.slice(0, member.sum.column),
        undefined,
        ...cells.slice(member.sum.column),
      ]);
    };
    return new RuntimeError(
      "database",
      `a sum has no end, because the data has a cycle: ${showCycle(cycle.map(show), "uses")}`,
    );
  }
}
