/**
 * Checks a database body as Datalog: its rules must be stratified and safe, and hold only values of columns. Once its
 * goals are in a safe order, a rule is typed like any clause.
 */
import type { Signature } from "../../../vm/pam/declarations/declarations.ts";
import { constructorsOf } from "../../../vm/pam/declarations/declarations.ts";
import { builtin, type QualifiedName } from "../../../vm/pam/names.ts";
import type {
  DatabaseName,
  EmbeddedQuery,
  Merge,
  RelationParameter,
  Table,
  ValueType,
} from "../../../vm/pam/rules/rules.ts";
import { Diagnostics, plural } from "../../diagnostics/diagnostic.ts";
import type { Span } from "../../diagnostics/source.ts";
import type { ResolvedDefinition, ResolvedUnit } from "../../modules/declarations.ts";
import type * as syntax from "../../syntax/tree.ts";
import { mayHaveLost } from "../../syntax/units.ts";
import type { Clause } from "../checked-tree.ts";
import type { ModuleContext } from "../clauses/clause-context.ts";
import { checkClause, hasDeclaredArity } from "../clauses/clauses.ts";
import { withPlainHead } from "../clauses/head-expressions.ts";
import { inOrder } from "../clauses/named-arguments.ts";
import type { Environment } from "../types/environment.ts";
import { contains, showType } from "../types/types.ts";
import { checkConstraints } from "./constraints.ts";
import type { Callee } from "./dependencies.ts";
import { requireSumsAlone, stratify } from "./dependencies.ts";
import type { Needs } from "./goal-order.ts";
import { type DatabaseContext, declaredInputsOf, markFunctionCalls } from "./outside-calls.ts";
import { checkReadings } from "./readings.ts";
import { requireStorable } from "./restrictions.ts";
import { neededBy, type SafeRule, safeClause, safeQuery } from "./safety.ts";
import { storedTypeOf, VALUE_TYPES_HELP } from "./value-types.ts";

export interface CheckedRule {
  readonly clause: Clause;
  readonly query?: EmbeddedQuery;
}

export interface CheckedRelation {
  readonly name: QualifiedName;
  readonly parameters: readonly RelationParameter[];
  readonly table?: Table;
  readonly merge?: Merge;
  readonly rules: readonly CheckedRule[];
  readonly span: Span;
}

export interface CheckedDatabase {
  readonly databases: readonly DatabaseName[];

  readonly relations: readonly CheckedRelation[];
}

/** `environmentWith` gives the body's environment with other signatures for its relations. */
export function checkDatabaseBody(
  { unit, sorts, definitions: written }: ResolvedUnit,
  moduleContext: DatabaseContext,
  environmentWith: (signatures: Signature[]) => Environment,
  merges: ReadonlyMap<Signature, Merge>,
): CheckedDatabase {
  const { scope, diagnostics } = moduleContext;
  const { header } = unit;
  for (const { sort, syntax } of sorts) {
    if (constructorsOf(sort).some(({ domain }) => domain.length > 0))
      diagnostics.report(
        "misplaced-definition",
        syntax.span,
        "a type of a database body can have only constants",
        "define it in another module",
      );
  }
  const definitions = written.map(({ signature, syntax: { declaration, rules } }) => ({
    signature,
    syntax: { declaration, rules: rules.map((rule) => normalised(rule, signature, moduleContext)) },
  }));
  const byName = new Map(definitions.map((definition) => [definition.signature.name, definition]));
  const calleeOf: Callee = ({ name }) => byName.get(scope.candidates("relation", name)[0]?.name);
  const needed = new Map<ResolvedDefinition | undefined, readonly boolean[]>();
  const needs: Needs = (call) =>
    calleeOf(call) ? (needed.get(calleeOf(call)) ?? []) : declaredInputsOf(call, moduleContext);
  // `between` only tests a declared input. To bind it, it would go through a range that may be huge.
  const needsUnaided: Needs = (call) =>
    scope.candidates("relation", call.name)[0]?.name === builtin("between") ? call.args.map(() => true) : needs(call);

  const ordered = stratify(definitions, calleeOf, diagnostics).flatMap((component) => {
    settleNeeds(component, needed, needsUnaided);
    requireSumsAlone(component, ({ signature }) => merges.get(signature)?.kind === "sum", diagnostics);
    return component.map((definition) => {
      const { name } = definition.syntax.declaration;
      if (definition.syntax.rules.length === 0 && !mayHaveLost(unit, name.text)) {
        diagnostics.report("missing-definition", name.span, `\`${name.text}\` has no rules and no \`dbrel\` line`);
      }
      const rules = safeRules(definition, needs, moduleContext);
      const inputs = needed.get(definition) ?? [];
      return { definition, rules, inputs };
    });
  });

  // Inside the body a call may bind every argument that the callee's rules can.
  const environment = environmentWith(
    ordered.map(({ definition: { signature }, inputs }) => withModes(signature, (index) => !inputs[index])),
  );
  const isDeclaredInput = (name: string, index: number): boolean =>
    byName.get(name)?.signature.parameters[index].output === false;
  const ruleContext = { ...moduleContext, environment, isDeclaredInput };
  const relations = ordered.map(({ definition, rules, inputs }): CheckedRelation => {
    const { signature, syntax } = definition;
    const types = valueTypesOf(definition, moduleContext);
    return {
      name: signature.name,
      parameters: (types ?? []).map((type, index) => ({
        ...type,
        output: signature.parameters[index].output,
        needed: inputs[index],
      })),
      merge: merges.get(signature),
      table: checkTable(definition, types, header.databases, diagnostics),
      rules: types ? rules.flatMap((rule) => typeRule(rule, signature, header, ruleContext)) : [],
      span: syntax.declaration.span,
    };
  });
  const constraints = checkConstraints(unit, needs, ruleContext);
  return {
    databases: header.databases.map(({ text, isPath }) => ({ text, isPath })),
    relations: [...relations, ...constraints],
  };
}

/** A rule without named arguments or expressions in its head, and with its calls of functions marked. */
function normalised(
  written: syntax.Rule | syntax.PostponedClause,
  { parameters }: Signature,
  moduleContext: ModuleContext,
): typeof written {
  const rule = inOrder(written, written.span, moduleContext);
  if (rule.kind !== "clause") return rule;
  const clause = withPlainHead(rule, parameters, moduleContext.scope);
  return { ...clause, goals: markFunctionCalls(clause.goals, moduleContext) };
}

/**
 * Finds the arguments that a caller must bind, for relations that call each other. That depends on what their callees
 * need, so this iterates to a fixpoint. An argument that is needed stays so, and so it ends.
 */
function settleNeeds(
  component: readonly ResolvedDefinition[],
  needed: Map<ResolvedDefinition | undefined, readonly boolean[]>,
  needs: Needs,
): void {
  for (let changed = true; changed; ) {
    changed = false;
    for (const definition of component) {
      const { parameters } = definition.signature;
      const byRule = definition.syntax.rules.map((rule) => {
        if (rule.kind === "sql")
          return rule.args.length === parameters.length ? safeQuery(rule, parameters, new Diagnostics())?.needed : [];
        return rule.kind === "clause" ? neededBy(rule, parameters, needs) : [];
      });
      const before = needed.get(definition);
      const now = parameters.map((_, index) => Boolean(before?.[index]) || byRule.some((flags) => flags?.[index]));
      changed ||= now.some((flag, index) => flag && !before?.[index]);
      needed.set(definition, now);
    }
  }
}

function withModes(signature: Signature, isOutput: (index: number) => boolean): Signature {
  return {
    ...signature,
    parameters: signature.parameters.map((parameter, at) => ({ ...parameter, output: isOutput(at) })),
  };
}

function safeRules({ signature, syntax }: ResolvedDefinition, needs: Needs, moduleContext: ModuleContext): SafeRule[] {
  const { environment, diagnostics } = moduleContext;

  return syntax.rules.flatMap((rule) => {
    if (
      (rule.kind !== "clause" && rule.kind !== "sql") ||
      !hasDeclaredArity(rule, environment.callable(signature), moduleContext)
    )
      return [];
    if (rule.kind === "sql") return safeQuery(rule, signature.parameters, diagnostics) ?? [];
    const safe = safeClause(rule, signature.parameters, needs, diagnostics);
    if (!safe) moduleContext.scope.skip(rule.span);
    return safe ?? [];
  });
}

function typeRule(
  rule: SafeRule,
  signature: Signature,
  header: syntax.Header,
  moduleContext: DatabaseContext,
): CheckedRule[] {
  // A query's results are checked as they arrive, so its whole head is matched like an input.
  const owner = moduleContext.environment.callable(rule.query ? withModes(signature, () => false) : signature);
  const clause = checkClause(rule.clause, owner, moduleContext);
  if (!clause) return [];
  requireStorable(clause, header.name.text, moduleContext);
  return [{ clause, query: rule.query }];
}

function valueTypesOf(
  { signature, syntax }: ResolvedDefinition,
  moduleContext: ModuleContext,
): ValueType[] | undefined {
  const { environment, diagnostics } = moduleContext;
  const { parameters } = syntax.declaration;

  const types = environment.callable(signature).domain.flatMap((type, index) => {
    const valueType = storedTypeOf(type, environment);
    if (valueType || contains(type, (part) => part.kind === "invalid")) return valueType ?? [];
    const message = `a relation of a database body cannot have an argument of type ${showType(type)}`;
    diagnostics.report("not-a-database-rule", parameters[index].type.span, message, VALUE_TYPES_HELP);
    return [];
  });
  return types.length === parameters.length ? types : undefined;
}

function checkTable(
  { signature, syntax: { declaration, rules } }: ResolvedDefinition,
  types: readonly ValueType[] | undefined,
  databases: readonly DatabaseName[],
  diagnostics: Diagnostics,
): Table | undefined {
  const name = `\`${declaration.name.text}\``;
  const link = rules.find((rule) => rule.kind === "table");
  const updatable = signature.kind === "relation" && signature.class === "urel";
  if (updatable && !link) {
    diagnostics.report("misplaced-definition", declaration.span, `the urel ${name} needs a \`dbrel\` line`);
  } else if (!updatable && signature.kind === "relation" && signature.class !== "rel") {
    const message = `a database body holds only \`rel\` and \`urel\`, but ${name} is a \`${signature.class}\``;
    diagnostics.report("misplaced-definition", declaration.span, message);
  }
  if (!link) return undefined;

  const other = rules.find((rule) => rule !== link);
  if (other) {
    const help = "give the table a relation of its own, and call that in a rule";
    diagnostics.report("duplicate-definition", other.span, `${name} is a table, so nothing else can define it`, help);
  }
  if (link.columns.length !== signature.parameters.length) {
    const declared = `${name} is declared with ${plural(signature.parameters.length, "argument")}`;
    diagnostics.report("arity", link.span, `${declared}, but this lists ${plural(link.columns.length, "column")}`);
  }
  const from = link.database;
  const database = from ? databases.findIndex(({ text, isPath }) => text === from.text && isPath === from.isPath) : 0;
  if (from && database < 0) {
    diagnostics.report("unknown-name", from.span, `the database \`${from.text}\` is not listed after \`using\``);
  }
  const columns = link.columns.map(({ text }) => text);
  const readings = checkReadings(link.columns, types, diagnostics);
  return { kind: "table", database, table: link.table.text, columns, updatable, readings };
}
