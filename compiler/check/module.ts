/** Checks one module: its interface, its body, and that the two agree. */

import type { ForeignBody, Import } from "../../vm/pam/bytecode/module.ts";
import { procedureKey } from "../../vm/pam/bytecode/module.ts";
import type { ModuleInterface, Signature, SortDeclaration } from "../../vm/pam/declarations/declarations.ts";
import type { Diagnostics } from "../diagnostics/diagnostic.ts";
import type { Source } from "../diagnostics/source.ts";
import { textOf } from "../diagnostics/source.ts";
import type { Bodies } from "../modules/bodies.ts";
import type { ResolvedDefinition, ResolvedSort, ResolvedUnit } from "../modules/declarations.ts";
import type { Interfaces, ResolvedModule } from "../modules/resolve.ts";
import { parseClause } from "../syntax/parse.ts";
import type { Declaration, Strategy, Unit } from "../syntax/tree.ts";
import { mayHaveLost } from "../syntax/units.ts";
import type { Definition } from "./checked-tree.ts";
import type { ModuleContext } from "./clauses/clause-context.ts";
import { checkCoverage } from "./clauses/coverage.ts";
import { inheritNames } from "./clauses/named-arguments.ts";
import { type CheckedDatabase, checkDatabaseBody } from "./database/body.ts";
import { checkAgreement } from "./declarations/agreement.ts";
import { checkForeignBody } from "./declarations/foreign.ts";
import { checkMerges } from "./declarations/merges.ts";
import { checkImports } from "./declarations/module-parameters.ts";
import { checkTransfers } from "./declarations/transfers.ts";
import { checkDeclarations } from "./declarations/type-definitions.ts";
import { warnOfUnusedDefinitions, warnOfUnusedImports } from "./declarations/unused.ts";
import { ClauseChecker } from "./facts.ts";
import { Environment } from "./types/environment.ts";
import { checkHierarchy } from "./types/hierarchy.ts";

export interface CheckedModule {
  readonly interface: ModuleInterface;
  readonly source: Source;
  readonly environment: Environment;
  /** The other modules whose interfaces it was checked against. */
  readonly dependencies: readonly string[];
  readonly imports: readonly Import[];
  readonly sorts: readonly SortDeclaration[];
  readonly definitions: readonly Definition[];
  /** A database body has this in place of definitions. */
  readonly database?: CheckedDatabase;
  readonly foreign?: ForeignBody;
}

/** Gives nothing for an interface that still waits for its body. `observe` gets each unit before it is checked. */
export function checkModule(
  module: ResolvedModule,
  interfaces: Interfaces,
  bodies: Bodies,
  diagnostics: Diagnostics,
  observe?: (unit: ResolvedUnit) => void,
): CheckedModule | undefined {
  const { name, interfaceUnit } = module;
  const written = module.resolveBody();
  const bodyUnit = written && interfaceUnit ? inheritNames(written, interfaceUnit, diagnostics) : written;
  for (const unit of [interfaceUnit, bodyUnit]) if (unit) observe?.(unit);
  const checkSorts = ({ unit }: ResolvedUnit, sorts: readonly ResolvedSort[], environment: Environment): void =>
    checkHierarchy({ sorts, environment, interfaces, header: unit.header.name.span, diagnostics });
  const finish = ({ unit }: ResolvedUnit, environment: Environment, sorts: readonly ResolvedSort[]) => ({
    interface: module.interface,
    source: unit.header.span.source,
    environment,
    dependencies: [...environment.modules].filter((other) => other !== name && other !== "builtin").sort(),
    imports: checkImports([interfaceUnit ?? [], bodyUnit ?? []].flat(), interfaces, environment, diagnostics),
    sorts: sorts.map(({ sort }) => sort),
  });

  const errorsBefore = diagnostics.errorCount;
  if (interfaceUnit) {
    const environment = new Environment(interfaces, [name]);
    checkSorts(interfaceUnit, interfaceUnit.sorts, environment);
    checkDeclarations(interfaceUnit, { environment, diagnostics });
    checkTransfers(interfaceUnit, interfaces.exports, environment, diagnostics);
    warnOfUnusedImports(interfaceUnit, interfaces.exports, diagnostics);
    if (!bodyUnit) {
      const checked = { ...finish(interfaceUnit, environment, interfaceUnit.sorts), definitions: [] };
      return needsBody(module.interface) ? undefined : checked;
    }
  }
  if (!bodyUnit) return undefined;

  const environmentWith = (signatures: Signature[]): Environment =>
    new Environment(interfaces, [name, ...bodyUnit.unit.imports.map(({ text }) => text)], {
      sorts: bodyUnit.sorts.map(({ sort }) => sort),
      signatures,
    });
  const environment = environmentWith(bodyUnit.definitions.map(({ signature }) => signature));
  const repeated = new Set(bodyUnit.sorts.map(({ sort }) => sort.name));
  const sorts = [...(interfaceUnit?.sorts ?? []).filter(({ sort }) => !repeated.has(sort.name)), ...bodyUnit.sorts];
  // A body that repeats a faulty definition of its interface would be told the same again.
  if (diagnostics.errorCount === errorsBefore) checkSorts(bodyUnit, sorts, environment);
  if (diagnostics.errorCount === errorsBefore) checkDeclarations(bodyUnit, { environment, diagnostics });
  if (interfaceUnit) checkAgreement(interfaceUnit, bodyUnit, environment, diagnostics);
  for (const { sort, syntax } of bodyUnit.sorts) {
    if (sort.definition.kind !== "abstract") continue;
    const message = `\`${syntax.name.text}\` can be abstract only in an interface; a body must define it`;
    diagnostics.report("misplaced-definition", syntax.span, message);
  }

  const moduleContext = { scope: bodyUnit.scope, environment, diagnostics, moduleParameters: bodyUnit.parameters };
  const strategies = new Map(
    interfaceUnit?.definitions.map(({ signature, syntax }) => [
      procedureKey(signature),
      strategyOf(syntax.declaration, diagnostics),
    ]),
  );
  const merges = checkMerges(bodyUnit, interfaceUnit, moduleContext);
  const isDatabase = bodyUnit.unit.header.unit === "database_body";
  const database = isDatabase
    ? checkDatabaseBody(bodyUnit, { ...moduleContext, bodies }, environmentWith, merges)
    : undefined;
  const foreign = bodyUnit.unit.header.unit === "foreign_body" ? checkForeignBody(bodyUnit, moduleContext) : undefined;
  const definitions =
    isDatabase || foreign
      ? []
      : bodyUnit.definitions.map((definition) => ({
          ...checkDefinition(
            definition,
            bodyUnit.unit,
            strategies.get(procedureKey(definition.signature)),
            moduleContext,
          ),
          merge: merges.get(definition.signature),
        }));
  if (interfaceUnit) {
    warnOfUnusedImports(bodyUnit, interfaces.exports, diagnostics);
    warnOfUnusedDefinitions(interfaceUnit, bodyUnit, diagnostics);
  }
  return { ...finish(bodyUnit, environment, sorts), definitions, database, foreign };
}

/** `tabled` and `loopcheck` concern only the body, but may be written in the interface too. */
function strategyOf(declaration: Declaration, diagnostics: Diagnostics): Strategy | undefined {
  if (declaration.kind !== "relation") return undefined;
  if (declaration.strategy === "tabled" && declaration.class !== "rel") {
    diagnostics.report(
      "misplaced-definition",
      declaration.span,
      `only a \`rel\` can be tabled, and this is a \`${declaration.class}\``,
    );
  }
  return declaration.strategy;
}

function needsBody({ sorts, signatures }: ModuleInterface): boolean {
  return signatures.length > 0 || sorts.some((sort) => sort.definition.kind === "abstract");
}

function checkDefinition(
  { signature, syntax }: ResolvedDefinition,
  unit: Unit,
  declaredStrategy: Strategy | undefined,
  moduleContext: ModuleContext,
): Definition {
  const { diagnostics, environment } = moduleContext;
  const { name, span } = syntax.declaration;
  const errorsBefore = diagnostics.errorCount;
  const isComplete = !mayHaveLost(unit, name.text);
  if (signature.kind === "relation" && signature.class === "urel") {
    diagnostics.report("misplaced-definition", span, `the urel \`${name.text}\` must be a table of a database body`);
  } else if (syntax.rules.length === 0 && isComplete) {
    diagnostics.report("missing-definition", name.span, `the ${signature.kind} \`${name.text}\` has no clauses`);
  }
  const callable = environment.callable(signature);
  const checker = new ClauseChecker(callable, moduleContext);
  const clauses = syntax.rules.flatMap((rule) => {
    const clause = rule.kind === "postponed" ? parseClause(rule, syntax.declaration, diagnostics) : rule;
    if (!clause) moduleContext.scope.skip(rule.span);
    return (clause?.kind === "clause" && checker.check(clause)) || [];
  });
  const definition = {
    callable,
    clauses,
    strategy: strategyOf(syntax.declaration, diagnostics) ?? declaredStrategy,
    span,
  };
  const hasLostEquation = unit.lost.some((lost) => textOf(lost.span).includes("|>"));
  if (isComplete && !hasLostEquation && diagnostics.errorCount === errorsBefore)
    checkCoverage(definition, environment, diagnostics);
  return definition;
}
