/** The compiler's pipeline for modules: load, resolve, check, lower, emit. */

import type { PamModule } from "../vm/pam/bytecode/module.ts";
import { LIBRARY_FINGERPRINT } from "../vm/pam/bytecode/module.ts";
import type { ModuleInterface } from "../vm/pam/declarations/declarations.ts";
import { showRules } from "../vm/pam/rules/show-rules.ts";
import { checkCompatibility } from "./check/declarations/compatibility.ts";
import { reportingFaults } from "./check/faults.ts";
import type { CheckedModule } from "./check/module.ts";
import { checkModule } from "./check/module.ts";
import type { Diagnostic } from "./diagnostics/diagnostic.ts";
import { Diagnostics } from "./diagnostics/diagnostic.ts";
import { lineOf } from "./diagnostics/source.ts";
import { emitRuleProgram } from "./emit/rule-program.ts";
import { emitUnit, TooManyRegisters } from "./emit/unit.ts";
import { adoptFingerprint, fingerprintOf, isCurrent, originOf } from "./fingerprints.ts";
import { callHost } from "./ir/passes/foreign.ts";
import { transform } from "./ir/passes/index.ts";
import { printProcedures } from "./ir/print.ts";
import { Bodies } from "./modules/bodies.ts";
import type { ResolvedUnit } from "./modules/declarations.ts";
import type { LoadedModule, ModuleFiles, ModuleFinder } from "./modules/load.ts";
import { loadModules } from "./modules/load.ts";
import type { Interfaces } from "./modules/resolve.ts";
import { interfacesOf, resolveModules } from "./modules/resolve.ts";

export interface CompileOptions {
  readonly checkOnly?: boolean;
  /** Check the given modules alone, against the interfaces of the others. */
  readonly onlyRoots?: boolean;
  /** Keep every call as it is written, and tell the debugger the variables. */
  readonly debug?: boolean;
  /** Gets each interface and body before it is checked. */
  readonly observe?: (unit: ResolvedUnit) => void;
  /** The modules are the standard library. */
  readonly isLibrary?: boolean;
  /**
   * For an incremental build: this compiler's identity and the earlier results. A module that is current is left out.
   */
  readonly earlier?: { readonly compilerId: string; find(name: string): PamModule | undefined };
  /** The interfaces whose clients must keep working. */
  readonly against?: readonly ModuleInterface[];
}

export interface CompiledModule {
  readonly pam: PamModule;
  printIr(): string;
}

export interface Compilation {
  readonly diagnostics: readonly Diagnostic[];
  /** Empty if there are errors, or if only a check was asked for. */
  readonly modules: readonly CompiledModule[];
  /** All modules that were looked at. */
  readonly loaded: ReadonlyMap<string, LoadedModule>;
  readonly interfaces: Interfaces;
  /** The modules that have been read as text. */
  readonly fromSource: readonly string[];
}

export function compile(roots: readonly ModuleFiles[], find: ModuleFinder, options: CompileOptions = {}): Compilation {
  const { checkOnly, earlier, against } = options;
  const diagnostics = new Diagnostics();
  const loaded = loadModules(roots, find, diagnostics, options.onlyRoots);
  const { interfaces, modules } = resolveModules(loaded, diagnostics, options.isLibrary);
  for (const { files } of loaded.values())
    if (files.compiled) adoptFingerprint(files.compiled.interface, files.compiled.fingerprint);
  if (options.isLibrary) for (const module of modules) adoptFingerprint(module.interface, LIBRARY_FINGERPRINT);
  const versions = against && diagnostics.errorCount === 0 && { before: interfacesOf(against), now: interfaces };
  const bodies = new Bodies(loaded, find);

  const compiled = modules.flatMap((module) => {
    if (options.onlyRoots && !roots.some(({ name }) => name === module.name)) return [];
    const origin = earlier ? originOf((loaded.get(module.name) as LoadedModule).files, earlier.compilerId) : "";
    const result = earlier?.find(module.name);
    if (result && isCurrent(result, origin, interfaces)) return [];

    const warningsBefore = diagnostics.warningCount;
    const unit = (module.interfaceUnit ?? module.resolveBody()) as ResolvedUnit;
    const checked = reportingFaults(unit.unit.header.name.span, diagnostics, () => {
      if (versions) checkCompatibility(unit, versions, diagnostics);
      return checkModule(module, interfaces, bodies, diagnostics, options.observe);
    });
    if (!checked || checkOnly || diagnostics.errorCount > 0) return [];
    // A module with warnings has no origin, so that the next build gives them again.
    const isClean = diagnostics.warningCount === warningsBefore;
    return generate(checked, isClean ? origin : "", interfaces, diagnostics, options.debug ?? false) ?? [];
  });
  return {
    diagnostics: diagnostics.all(),
    modules: diagnostics.errorCount === 0 ? compiled : [],
    loaded,
    interfaces,
    fromSource: modules.map(({ name }) => name),
  };
}

function generate(
  module: CheckedModule,
  origin: string,
  interfaces: Interfaces,
  diagnostics: Diagnostics,
  debug: boolean,
): CompiledModule | undefined {
  const { database, environment } = module;
  const { rules, wrappers } = database ? emitRuleProgram(module.interface.name, database, environment) : {};
  const definitions = wrappers ?? module.definitions;
  const procedures = module.foreign?.links.map(callHost) ?? transform({ ...module, definitions }, debug);
  try {
    const pam: PamModule = {
      interface: module.interface,
      fingerprint: fingerprintOf(module.interface),
      origin,
      dependencies: module.dependencies.map((name) => ({
        module: name,
        fingerprint: fingerprintOf(interfaces.byName.get(name) as ModuleInterface),
      })),
      sorts: module.sorts,
      unit: emitUnit(procedures, module.source.fileName),
      rules,
      foreign: module.foreign,
      imports: module.imports,
    };
    return { pam, printIr: () => (rules ? `${showRules(rules)}\n` : printProcedures(procedures)) };
  } catch (error) {
    if (!(error instanceof TooManyRegisters)) throw error;
    const [{ span }] = definitions.filter((definition) => lineOf(definition.span) === error.procedure.line);
    diagnostics.report("limit", span, error.message);
    return undefined;
  }
}
