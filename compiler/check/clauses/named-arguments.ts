/** Turns each `track{title = T}` into `track(_, T)`, so that no later step knows of names. Only updates keep them. */
import type { Parameter } from "../../../vm/pam/declarations/declarations.ts";
import type { Diagnostics, Label } from "../../diagnostics/diagnostic.ts";
import { labelAt } from "../../diagnostics/diagnostic.ts";
import type { Span } from "../../diagnostics/source.ts";
import { textOf } from "../../diagnostics/source.ts";
import { nearSpelling } from "../../diagnostics/spelling.ts";
import type { ResolvedUnit } from "../../modules/declarations.ts";
import { mapApplications } from "../../syntax/map-applications.ts";
import type { Application, Term } from "../../syntax/tree.ts";
import type { ModuleContext } from "./clause-context.ts";

/** `tree` is any part of the syntax tree, and `span` its text. */
export function inOrder<Tree>(tree: Tree, span: Span, moduleContext: ModuleContext): Tree {
  if (!textOf(span).includes("{")) return tree;
  return mapApplications(tree, (node, role) =>
    node.labels && role !== "update" ? positional(node, role === "call", moduleContext) : node,
  );
}

interface Placed {
  /** The term for each parameter, unless it is left out. */
  readonly given: readonly (Term | undefined)[];
  readonly parameters: readonly Parameter[];
  readonly declaration: Label | undefined;
}

/** Gives nothing if the name of the call is unknown or ambiguous, or after reporting the name of an argument. */
export function byPosition(
  { name, args, labels = [] }: Application,
  isGoal: boolean,
  { scope, environment, diagnostics }: Pick<ModuleContext, "scope" | "environment" | "diagnostics">,
): Placed | undefined {
  const terms = isGoal ? [] : scope.candidates("term", name);
  const [entity, other] = terms.length > 0 ? terms : scope.candidates("relation", name);
  if (!entity || other) return undefined;
  const { kind } = entity;
  const { parameters = [] } =
    kind === "relation" || kind === "function" ? environment.signature({ kind, name: entity.name }) : {};
  const names = parameters.flatMap((parameter) => parameter.name ?? []);
  const errorsBefore = diagnostics.errorCount;
  for (const [index, { text, span }] of labels.entries()) {
    const help =
      nearSpelling(text, names) ?? (names.length > 0 ? `it has ${names.join(", ")}` : "its declaration names none");
    if (!names.includes(text))
      diagnostics.report(
        "unknown-name",
        span,
        `\`${name.text}\` has no argument \`${text}\``,
        help,
        labelAt(entity.place),
      );
    else if (labels.findIndex((label) => label.text === text) < index)
      diagnostics.report("arity", span, `the argument \`${text}\` is given twice`);
  }
  if (diagnostics.errorCount > errorsBefore) return undefined;
  const given = parameters.map((parameter) => args[labels.findIndex(({ text }) => text === parameter.name)]);
  return { given, parameters, declaration: labelAt(entity.place) };
}

function positional(call: Application, isGoal: boolean, moduleContext: ModuleContext): Application {
  const placed = byPosition(call, isGoal, moduleContext);
  if (!placed) return call;
  const { name, span } = call;
  const { given, parameters, declaration } = placed;
  const missing = parameters.findIndex(({ output }, index) => !output && !given[index]);
  if (missing < 0)
    return { kind: "application", name, args: given.map((arg) => arg ?? { kind: "variable", name: "_", span }), span };
  const input = parameters[missing].name ? `\`${parameters[missing].name}\`` : missing + 1;
  moduleContext.diagnostics.report(
    "arity",
    span,
    `the input ${input} of \`${name.text}\` is left out`,
    "only outputs may be left out",
    declaration,
  );
  return call;
}

/** A body need not repeat the names that its interface gives. */
export function inheritNames(body: ResolvedUnit, declared: ResolvedUnit, diagnostics: Diagnostics): ResolvedUnit {
  const named = declared.definitions
    .map(({ signature }) => signature)
    .filter(({ parameters }) => parameters.some(({ name }) => name));
  const definitions = body.definitions.map((definition) => {
    const { signature, syntax } = definition;
    const exported = named.find(({ kind, name }) => kind === signature.kind && name === signature.name);
    if (!exported) return definition;
    const parameters = signature.parameters.map((parameter, index) => {
      const [own, name = parameter.name] = [
        syntax.declaration.parameters[index].name,
        exported.parameters[index]?.name,
      ];
      if (own && own.text !== name)
        diagnostics.report("interface-mismatch", own.span, `the interface calls this argument \`${name}\``);
      return { ...parameter, name };
    });
    return { signature: { ...signature, parameters }, syntax };
  });
  return { ...body, definitions };
}
