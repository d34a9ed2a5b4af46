/**
 * `where min km`, and likewise `max` and `sum`. Like `tabled`, it concerns only the body and is no part of a signature,
 * but may be written in the interface too.
 */
import { SORTS } from "../../../vm/pam/declarations/builtins.ts";
import type { Signature } from "../../../vm/pam/declarations/declarations.ts";
import { type Merge, VALUE_SORTS } from "../../../vm/pam/rules/rules.ts";
import { labelAt } from "../../diagnostics/diagnostic.ts";
import { nearSpelling } from "../../diagnostics/spelling.ts";
import type { ResolvedDefinition, ResolvedUnit } from "../../modules/declarations.ts";
import type { MergePart, RelationDeclaration, UnitKind } from "../../syntax/tree.ts";
import type { ModuleContext } from "../clauses/clause-context.ts";
import { INT, isSort, showType } from "../types/types.ts";

/** The merge of each relation of the body that has one. */
export function checkMerges(
  body: ResolvedUnit,
  declared: ResolvedUnit | undefined,
  moduleContext: ModuleContext,
): Map<Signature, Merge> {
  const { diagnostics } = moduleContext;
  const exported = new Map<string, RelationDeclaration>();
  for (const { declaration } of declared?.unit.definitions ?? [])
    if (declaration.kind === "relation") exported.set(declaration.name.text, declaration);

  const merges = new Map<Signature, Merge>();
  for (const definition of body.definitions) {
    const own = definition.syntax.declaration;
    if (own.kind !== "relation") continue;
    const other = exported.get(own.name.text);
    const part = own.merge ?? other?.merge;
    if (!part) continue;
    if (other?.merge && showMerge(other.merge) !== showMerge(part)) {
      const message = `the interface says ${showMerge(other.merge)}`;
      diagnostics.report(
        "interface-mismatch",
        part.span,
        message,
        undefined,
        labelAt(other.merge.span, "in the interface"),
      );
    }
    const isTabled = (own.strategy ?? other?.strategy) === "tabled";
    const obstacle = obstacleTo(part, definition, body.unit.header.unit, isTabled);
    if (obstacle) diagnostics.report("misplaced-definition", part.span, obstacle.message, obstacle.help);
    const column = checkColumn(part, definition.signature, moduleContext);
    if (column >= 0) merges.set(definition.signature, { kind: part.kind, column });
  }
  return merges;
}

function showMerge({ kind, argument }: MergePart): string {
  return `\`where ${kind} ${argument.text}\``;
}

/** Why this relation cannot merge, if it cannot. */
function obstacleTo(
  { kind }: MergePart,
  { syntax }: ResolvedDefinition,
  unit: UnitKind,
  isTabled: boolean,
): { message: string; help?: string } | undefined {
  const name = syntax.declaration.name.text;
  if (unit === "database_body") {
    if (syntax.rules.every((rule) => rule.kind !== "table")) return undefined;
    return {
      message: `\`${name}\` is a table, so it cannot have \`where ${kind}\``,
      help: "give the table a relation of its own, and call that in a rule",
    };
  }
  if (kind === "sum")
    return { message: "only a relation of a database body can have `where sum`", help: "use `issumof ... by`" };
  if (isTabled) return undefined;
  return {
    message: `only a tabled relation or one of a database body can have \`where ${kind}\``,
    help: unit === "module" ? `write \`tabled rel ${name}\`` : undefined,
  };
}

/** The position of the merged argument, or -1 if there is no such argument. */
function checkColumn(part: MergePart, signature: Signature, { environment, diagnostics }: ModuleContext): number {
  const { text, span } = part.argument;
  const column = signature.parameters.findIndex(({ name }) => name === text);
  if (column < 0) {
    const names = signature.parameters.flatMap(({ name }) => name ?? []);
    const help = nearSpelling(text, names) ?? `a name follows its type, as in \`?int ${text}\``;
    diagnostics.report("unknown-name", span, `this relation has no argument \`${text}\``, help);
    return column;
  }
  if (!signature.parameters[column].output)
    diagnostics.report(
      "misplaced-definition",
      span,
      `${showMerge(part)} needs an output`,
      `put \`?\` before the type of \`${text}\``,
    );
  const type = environment.callable(signature).domain[column];
  const isNumber = environment.lattice.isSubtype(type, INT) || isSort(type, SORTS.real);
  const hasOrder = type.kind === "sort" && Object.hasOwn(VALUE_SORTS, type.name);
  if (!isNumber && (part.kind === "sum" || !hasOrder)) {
    const wanted = part.kind === "sum" ? "a number" : "a number, a string, a date or a timestamp";
    diagnostics.report(
      "type-mismatch",
      span,
      `${showMerge(part)} needs ${wanted}, but \`${text}\` is of type ${showType(type)}`,
    );
  }
  return column;
}
