import { SORTS } from "../../../vm/pam/declarations/builtins.ts";
import type { ModuleParameter } from "../../../vm/pam/declarations/declarations.ts";
import type { Diagnostics, Label } from "../../diagnostics/diagnostic.ts";
import { labelAt } from "../../diagnostics/diagnostic.ts";
import { type Span, textOf } from "../../diagnostics/source.ts";
import { TypeResolver } from "../../modules/declarations.ts";
import type { Scope, VariableUse } from "../../modules/scope.ts";
import type * as syntax from "../../syntax/tree.ts";
import type { Occurrence, Variable } from "../checked-tree.ts";
import { isHidden } from "../checked-tree.ts";
import { checkWrittenType } from "../types/bounds.ts";
import type { Callable, Environment } from "../types/environment.ts";
import type { Lattice } from "../types/lattice.ts";
import { INVALID, isSort, known, REAL, showType, type Type, type Unknown, unknown } from "../types/types.ts";
import { Flow, type State, typeIn } from "./flow.ts";

/** What all clauses of one body, or one query, are checked in. */
export interface ModuleContext {
  readonly scope: Scope;
  readonly environment: Environment;
  readonly diagnostics: Diagnostics;
  readonly moduleParameters?: readonly ModuleParameter[];
  /** In a database body, where a call may bind an input: whether the argument was declared as one. */
  readonly isDeclaredInput?: (relation: string, index: number) => boolean;
}

/** What one attempt at a clause takes as given, since only later goals can tell. */
export interface Choices {
  /** Whether, in the goal that starts there, an integer literal among real literals stays an integer. */
  readonly keepsIntegers: (goalStart: number) => boolean;
  /** The type that an undecided type variable starts with, by its key in `undecided`. */
  readonly widths: ReadonlyMap<string, Type>;
}

const LONGEST_QUOTE = 40;

const MODES: Readonly<Record<State["kind"], string>> = {
  free: "It is not yet produced when this is reached.",
  open: "It is open: it counts as produced, but may be unbound.",
  partial: "It is open, and has a type in only some branches before this.",
  typed: "It has been produced before this.",
  conflict: "The branches before this give it unrelated types.",
};

/** The state of checking one clause. */
export class ClauseContext implements ModuleContext {
  readonly scope: Scope;
  readonly environment: Environment;
  readonly diagnostics: Diagnostics;
  readonly isDeclaredInput: ModuleContext["isDeclaredInput"];
  readonly lattice: Lattice;
  readonly flow: Flow;
  readonly variables = new Map<string, Variable>();
  /** How many `naf` and `islistof` goals enclose the goal at hand. */
  localDepth = 0;
  /** Where the goal at hand starts. The head and the result count as one more goal. */
  goalStart = -1;
  /** The goals that hold a real literal. */
  readonly goalsWithReals = new Set<number>();
  /** The type variables that were left to later uses, by the span that they belong to. */
  readonly undecided = new Map<string, Unknown>();

  /** A query has no `owner`. */
  constructor(
    { scope, environment, diagnostics, isDeclaredInput }: ModuleContext,
    readonly owner: Callable | undefined,
    readonly choices: Choices,
  ) {
    this.scope = scope;
    this.environment = environment;
    this.diagnostics = diagnostics;
    this.isDeclaredInput = isDeclaredInput;
    this.lattice = environment.lattice;
    this.flow = new Flow(this.lattice);
  }

  get isInGoal(): boolean {
    return this.goalStart >= 0;
  }

  occurrenceOf({ name, span }: syntax.Variable): Occurrence {
    const variable = this.variables.get(name) ?? { name, first: span, occurrences: 0, outer: false };
    if (name !== "_" && variable.occurrences === 0) this.variables.set(name, variable);
    if (span.start < variable.first.start) variable.first = span;
    variable.occurrences++;
    variable.outer ||= this.localDepth === 0;
    if (!isHidden(variable)) this.scope.variables?.push(this.useOf(variable, span));
    return { kind: "variable", variable, span };
  }

  private useOf(variable: Variable, span: Span): VariableUse {
    const state = this.flow.stateOf(variable);
    const describe: VariableUse["describe"] = () => {
      const type = state.kind === "typed" ? state.type : (this.flow.firstTypes.get(variable) ?? typeIn(state));
      return { type: type && showType(type), mode: MODES[state.kind] };
    };
    return { span, variable, describe };
  }

  /** The state of a variable that is being used here. */
  stateAt({ variable, span }: Occurrence): Exclude<State, { kind: "conflict" }> {
    const state = this.flow.stateOf(variable);
    if (state.kind !== "conflict") return state;
    const [first, second] = state.types.map((type) => showType(type));
    const message = `\`${variable.name}\` is of type ${first} in one branch and ${second} in another`;
    this.diagnostics.report("type-mismatch", span, `${message}, and these have no common supertype`);
    this.flow.setType(variable, INVALID);
    return { kind: "typed", type: INVALID };
  }

  /** A type that is left to the later goals. */
  undecidedType(isOpen: boolean, span: Span): Type {
    let key = `${span.start} ${span.end}`;
    while (this.undecided.has(key)) key += "'";
    const width = this.choices.widths.get(key);
    const type = { ...unknown(isOpen || width !== undefined, this.flow.branchesBegun), bound: width };
    this.undecided.set(key, type);
    return type;
  }

  realLiteralType(): Type {
    this.goalsWithReals.add(this.goalStart);
    return this.choices.keepsIntegers(this.goalStart) ? { ...REAL, literal: "itself" } : REAL;
  }

  groundType(expression: syntax.TypeExpression): Type {
    const written = new TypeResolver(this.scope, this.diagnostics).resolveGround(expression);
    checkWrittenType(written, undefined, this);
    return this.environment.expand(written);
  }

  reportMismatch(span: Span, expected: Type, found: Type, help?: string): void {
    const [wanted, actual] = showApart(expected, found);
    const message = `expected ${wanted}, but ${quote(span)} is of type ${actual}`;
    this.diagnostics.report(
      "type-mismatch",
      span,
      message,
      help ?? rigidHelp(expected, found) ?? conversionHelp(expected, found),
      declarationOf(expected),
    );
  }

  reportUnrelated(span: Span, a: Type, b: Type): void {
    const message = `the types ${showApart(a, b).join(" and ")} have no common supertype`;
    this.diagnostics.report(
      "type-mismatch",
      span,
      message,
      rigidHelp(a, b) ?? conversionHelp(a, b) ?? conversionHelp(b, a),
    );
  }

  warnDisjoint(span: Span, a: Type, b: Type): void {
    const message = `this never succeeds: no value is of both type ${showType(a)} and type ${showType(b)}`;
    this.diagnostics.report("never-succeeds", span, message);
  }
}

export function declarationOf(type: Type): Label | undefined {
  return labelAt(type.kind === "sort" ? type.declaredAt : undefined);
}

function quote(span: Span): string {
  const fits = span.end - span.start <= LONGEST_QUOTE && !/[\r\n]/.test(textOf(span));
  return fits ? `\`${textOf(span)}\`` : "this";
}

function rigidHelp(...types: Type[]): string | undefined {
  const rigid = types.map(known).find((type) => type.kind === "parameter");
  return rigid && `the caller chooses ${rigid.name}, so the clause must hold for every type`;
}

/** Two types of one name, such as a module's own `date` and the built-in one, are shown with their modules. */
function showApart(a: Type, b: Type): string[] {
  const shown = [a, b].map((type) => showType(type));
  const names = [a, b].map(known).flatMap((type) => (type.kind === "sort" ? type.name : []));
  return shown[0] === shown[1] && new Set(names).size === 2 ? names : shown;
}

const INTEGER_SORTS = [SORTS.int, SORTS.nat, SORTS.posint, SORTS.zero, SORTS.negint];

/** The functions of `time` that lead to the first sort from the second. */
const TIME_CONVERSIONS = [
  [SORTS.date, SORTS.string, "to_date"],
  [SORTS.timestamp, SORTS.string, "to_timestamp"],
  [SORTS.date, SORTS.timestamp, "date_at"],
  [SORTS.timestamp, SORTS.date, "start_of_day"],
] as const;

function conversionHelp(expected: Type, found: Type): string | undefined {
  if (isSort(expected, SORTS.real) && INTEGER_SORTS.some((sort) => isSort(found, sort)))
    return "an integer is converted only as an input; here, use `to_real`";
  const conversion = TIME_CONVERSIONS.find(([to, from]) => isSort(expected, to) && isSort(found, from));
  return (
    conversion && `\`${conversion[2]}\` of the module \`time\` makes a ${showType(expected)} of a ${showType(found)}`
  );
}
