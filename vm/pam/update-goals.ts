/**
 * The update goals, as the compiler hands them to the machine. A goal is a call of a procedure whose name says what to do
 * with which arguments of the relation. Whoever holds the relation's tuples supplies that procedure when it is linked.
 *
 *     insert doc(1, "memo")                    doc'insert(1, "memo")
 *     insert doc{name = "memo", id = Id}       doc'insert(id!,name=)("memo", Id)
 *     update doc{id = 1} set {name = "note"}   doc'update(id=,name!)(1, "note")
 */
import { showApplication } from "./declarations/type-terms.ts";
import type { QualifiedName } from "./names.ts";
import { derivedName, localName } from "./names.ts";

export const UPDATE_VERBS = ["insert", "delete", "dbassert", "dbretract", "update"] as const;
export type UpdateVerb = (typeof UPDATE_VERBS)[number];

export const isInsertion = (verb: UpdateVerb): boolean => verb === "insert" || verb === "dbassert";
/** Backtracking does not undo it. */
export const isPermanent = (verb: UpdateVerb): boolean => verb === "dbassert" || verb === "dbretract";

/** The procedure takes the `given` arguments, and then the `targets`. Both are positions in the relation, in rising order. */
export interface UpdateGoal {
  readonly relation: QualifiedName;
  readonly verb: UpdateVerb;
  /** For each argument of the relation, its name or the empty string. */
  readonly names: readonly string[];
  /** The arguments that an insertion stores, and that the other goals match. */
  readonly given: readonly number[];
  /** The arguments that an insertion produces, and that `update` sets. */
  readonly targets: readonly number[];
}

const [GIVEN, TARGET] = ["=", "!"];
const PROCEDURE_NAME = new RegExp(`^([^']+)'(${UPDATE_VERBS.join("|")})(?:\\((.*)\\))?$`);

/** Whether it adds or removes one tuple, of which it has all arguments. */
export function isOfOneTuple({ verb, names, given }: UpdateGoal): boolean {
  return verb !== "update" && given.length === names.length;
}

export function procedureNameOf(goal: UpdateGoal): QualifiedName {
  const { relation, verb, names, given, targets } = goal;
  const marked = names.map(
    (name, at) => name + (given.includes(at) ? GIVEN : "") + (targets.includes(at) ? TARGET : ""),
  );
  return derivedName(relation, isOfOneTuple(goal) ? verb : `${verb}(${marked.join()})`);
}

export function isUpdateProcedure(name: QualifiedName): boolean {
  return PROCEDURE_NAME.test(name);
}

/** The inverse of `procedureNameOf`. The name of a goal of one tuple does not tell the relation's `arity`. */
export function updateGoalOf(procedure: QualifiedName, arity: number): UpdateGoal | undefined {
  const [, relation, verb, list] = PROCEDURE_NAME.exec(procedure) ?? [];
  if (!verb) return undefined;
  const marked: string[] = list?.split(",") ?? Array(arity).fill(GIVEN);
  const positionsOf = (mark: string): number[] => [...marked.keys()].filter((at) => marked[at].includes(mark));
  return {
    relation,
    verb: verb as UpdateVerb,
    names: marked.map((name) => name.replace(GIVEN, "").replace(TARGET, "")),
    given: positionsOf(GIVEN),
    targets: positionsOf(TARGET),
  };
}

/** As a program would write it. `args` are those of the procedure. */
export function showUpdateGoal(goal: UpdateGoal, args: readonly string[]): string {
  const { relation, verb, names, given, targets } = goal;
  const positions = [...given, ...targets];
  const matched = verb === "update" ? given : positions;
  const braces = (from: number, to: number): string =>
    `{${positions
      .slice(from, to)
      .map((position, at) => `${names[position]} = ${args[from + at]}`)
      .join(", ")}}`;
  const inOrder = names.map((_, position) => args[matched.indexOf(position)] ?? "_");
  const isNamed = !isOfOneTuple(goal) && matched.every((position) => names[position]);
  const name = localName(relation);
  const subject = isNamed ? name + braces(0, matched.length) : showApplication(name, inOrder);
  return verb === "update" ? `update ${subject} set ${braces(given.length, positions.length)}` : `${verb} ${subject}`;
}
