/**
 * Mutual exclusion of clauses: whether the entry tests of one clause, once they hold, make those of another fail.
 *
 * The head's inputs and the leading tests become facts. A value has the same name in every clause: an input goes by its
 * path, a constant by its value, and a computed value by its expression.
 *
 *     p([X | _]) <-- X > 0.         shape(@0, cons), less(#integer 0, @0.0)
 *     p([Y | _]) <-- Y =< 0.        shape(@0, cons), less_equal(@0.0, #integer 0)
 *
 * Two clauses exclude each other if a fact of one contradicts a fact of the other. Facts are compared only in pairs, so
 * some exclusions are missed, which costs speed and never an answer.
 */

import type { PrimitiveName } from "../../../vm/pam/declarations/builtins.ts";
import { CONS, SORTS } from "../../../vm/pam/declarations/builtins.ts";
import type { Signature } from "../../../vm/pam/declarations/declarations.ts";
import type { TypeTerm } from "../../../vm/pam/declarations/type-terms.ts";
import type { QualifiedName } from "../../../vm/pam/names.ts";
import type { Clause, Goal, Term, Variable } from "../ir.ts";
import { isCompound } from "../traverse.ts";

export interface SortRelations {
  areDisjoint(a: TypeTerm, b: TypeTerm): boolean;
  sortOf(constructorName: QualifiedName): TypeTerm;
}

/** What the name of a part of the inputs starts with, and that of a constant. */
const INPUT = "@";
const CONSTANT = "#";

/** A longer list in a head is not analysed. */
const LONGEST_PATTERN = 16;

type Fact =
  | { readonly kind: "less" | "less_equal" | "unify" | "differ"; readonly left: string; readonly right: string }
  | { readonly kind: "shape"; readonly left: string; readonly name: QualifiedName }
  | { readonly kind: "sort"; readonly left: string; readonly type: TypeTerm };

interface Test {
  readonly fact?: Fact;
  /** The paths of the inputs that must be bound, and the computation if it can raise an error. */
  readonly reliesOn: readonly string[];
}

const ATOMIC_SORTS: ReadonlySet<string> = new Set([
  SORTS.int,
  SORTS.nat,
  SORTS.posint,
  SORTS.zero,
  SORTS.negint,
  SORTS.real,
  SORTS.string,
  SORTS.char,
  SORTS.date,
  SORTS.timestamp,
]);
const STRING_ORDERS: Partial<Record<PrimitiveName, "less" | "less_equal">> = {
  string_less: "less",
  string_less_equal: "less_equal",
};

export class Conditions {
  /** How many leading goals only test the inputs, and bind nothing. */
  readonly testCount: number;
  /** False if matching the inputs may have to unify two compound terms. */
  isPlain = true;
  mayRaise = false;
  private readonly names = new Map<Variable, string>();
  private readonly matches: Fact[] = [];
  private readonly tests: Test[] = [];
  private readonly numbers = new Map<string, bigint | number>();

  constructor({ head, goals }: Clause, { parameters }: Signature) {
    head.forEach((term, index) => {
      if (!parameters[index].output) this.match(term, INPUT + index);
    });
    const end = goals.findIndex((goal) => !this.addTest(goal));
    this.testCount = end < 0 ? goals.length : end;
  }

  /** Whether the other clause must fail, and without an error, once the tests of this one have held. */
  excludes(other: Conditions, sorts: SortRelations): boolean {
    const facts = [...this.matches, ...this.tests.flatMap(({ fact }) => fact ?? [])];
    const settled = new Set([
      ...this.matches.map(({ left }) => left),
      ...this.tests.flatMap(({ reliesOn }) => reliesOn),
    ]);
    // A test of the other clause could bind a variable or raise an error, unless this clause has done the same work.
    // From the first such test on, its facts do not count.
    const firstUnsafe = other.tests.findIndex(({ reliesOn }) => !reliesOn.every((name) => settled.has(name)));
    const others = [
      ...other.matches,
      ...other.tests.slice(0, firstUnsafe < 0 ? undefined : firstUnsafe).flatMap(({ fact }) => fact ?? []),
    ];
    const numbers = new Map([...this.numbers, ...other.numbers]);
    return facts.some((a) =>
      others.some((b) => contradicts(a, b, numbers, sorts) || contradicts(b, a, numbers, sorts)),
    );
  }

  private match(term: Term, path: string): void {
    if (term.kind === "variable" && !this.names.has(term)) this.names.set(term, path);
    else if (term.kind === "variable") {
      this.isPlain &&= isAtomic(term);
      this.matches.push({ kind: "unify", left: path, right: this.names.get(term) as string });
    } else if (isCompound(term)) {
      const [first, ...rest] = term.kind === "list" ? term.items : [];
      const parts =
        term.kind === "structure" ? term.args : [first, rest.length > 0 ? { ...term, items: rest } : term.tail];
      this.isPlain &&= rest.length < LONGEST_PATTERN;
      this.matches.push({ kind: "shape", left: path, name: term.kind === "list" ? CONS : term.name });
      if (this.isPlain) for (const [index, part] of parts.entries()) this.match(part, `${path}.${index}`);
    } else this.matches.push({ kind: "unify", left: path, right: this.nameOf(term) as string });
  }

  /** Records the goal if it is a pure test of known values, and tells whether it is. */
  private addTest(goal: Goal): boolean {
    if (!("args" in goal) || goal.kind === "call") return false;
    const names = goal.args.map((arg) => this.nameOf(arg));
    const [left, right] = names as string[];
    if (names.includes(undefined)) return false;
    const reliesOn = (names as string[]).filter((name) => name.startsWith(INPUT));
    const add = (fact?: Fact, raising?: string): boolean => {
      this.mayRaise ||= raising !== undefined;
      this.tests.push({ fact, reliesOn: raising ? [...reliesOn, raising] : reliesOn });
      return true;
    };
    switch (goal.kind) {
      case "compute": {
        const name = `(${names.join(goal.operator)})`;
        const isSafe =
          goal.result.type?.kind === "sort" &&
          goal.result.type.name !== SORTS.real &&
          goal.operator !== "//" &&
          goal.operator !== "mod";
        this.names.set(goal.result, name);
        return add(undefined, isSafe ? undefined : name);
      }
      case "primitive": {
        const kind = STRING_ORDERS[goal.name];
        return kind !== undefined && add({ kind, left, right });
      }
      case "restrict":
        return goal.type.kind === "sort" && goal.type.args.length === 0 && add({ kind: "sort", left, type: goal.type });
      case "check_range":
        return false;
      case "less":
      case "less_equal":
        return add({ kind: goal.kind, left, right });
      default:
        return goal.args.some(isAtomic) && add({ kind: goal.kind, left, right });
    }
  }

  private nameOf(term: Term): string | undefined {
    if (term.kind === "variable") return this.names.get(term);
    if (term.kind === "structure" && term.args.length === 0) return CONSTANT + term.name;
    if (!("value" in term)) return undefined;
    const name = `${CONSTANT}${term.kind} ${term.value}`;
    if (term.kind === "integer" || term.kind === "real") this.numbers.set(name, term.value);
    return name;
  }
}

export function isAtomic(term: Term): boolean {
  if (term.kind === "variable") return term.firstType?.kind === "sort" && ATOMIC_SORTS.has(term.firstType.name);
  return term.kind === "structure" ? term.args.length === 0 : term.kind !== "list";
}

function contradicts(a: Fact, b: Fact, numbers: ReadonlyMap<string, bigint | number>, sorts: SortRelations): boolean {
  if (a.kind === "shape" || a.kind === "sort") {
    if (a.left !== b.left) return false;
    if (a.kind === "shape")
      return b.kind === "shape" ? a.name !== b.name : b.kind === "differ" && b.right === CONSTANT + a.name;
    return b.kind === "sort"
      ? sorts.areDisjoint(a.type, b.type)
      : b.kind === "shape" && sorts.areDisjoint(a.type, sorts.sortOf(b.name));
  }
  if (b.kind === "shape" || b.kind === "sort") return false;
  const orders = ({ kind, left, right }: typeof a) => {
    if (kind === "differ") return [];
    const forward = { low: left, high: right, isStrict: kind === "less" };
    return kind === "unify" ? [forward, { low: right, high: left, isStrict: false }] : [forward];
  };
  if (a.kind === "unify" && b.kind === "differ")
    return (a.left === b.left && a.right === b.right) || (a.left === b.right && a.right === b.left);
  const equatesConstant = ({ kind, right }: typeof a): boolean => kind === "unify" && right.startsWith(CONSTANT);
  if (a.left === b.left && equatesConstant(a) && equatesConstant(b)) return a.right !== b.right;
  // low < x and x < high cannot both hold unless low < high.
  return orders(a).some((first) =>
    orders(b).some((second) => {
      if (first.high !== second.low) return false;
      const [low, high] = [numbers.get(first.low), numbers.get(second.high)];
      const areEqual = first.low === second.high;
      return (
        (low !== undefined && high !== undefined && low > high) || (areEqual && (first.isStrict || second.isStrict))
      );
    }),
  );
}
