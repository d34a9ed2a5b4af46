/** The compiler's pipeline for modules: load, resolve, check, lower, emit. */
import { createHash } from "node:crypto";
import { encode } from "../vm/pam/codec.ts";
import { moduleInterface } from "../vm/pam/declaration-format.ts";
import type { ModuleInterface } from "../vm/pam/declarations.ts";
import type { PamModule } from "../vm/pam/module.ts";
import { localName, moduleOf } from "../vm/pam/names.ts";
import { showRules } from "../vm/pam/show-rules.ts";
import { StaleInterface } from "./check/environment.ts";
import { type CheckedModule, checkModule } from "./check/module.ts";
import { type Diagnostic, Diagnostics } from "./diagnostics/diagnostic.ts";
import { emitRuleProgram } from "./emit/rule-program.ts";
import { emitUnit, TooManyRegisters } from "./emit/unit.ts";
import { storeFactsAsData } from "./ir/fact-tables.ts";
import type { Procedure } from "./ir/ir.ts";
import { lowerDefinition } from "./ir/lower.ts";
import { printProcedures } from "./ir/print.ts";
import { dropUnusedTypeArguments } from "./ir/type-arguments.ts";
import { loadModules, type ModuleFiles, type ModuleFinder } from "./modules/load.ts";
import { type Interfaces, type ResolvedModule, resolveModules } from "./modules/resolve.ts";

export interface CompiledModule {
  readonly pam: PamModule;
  printIr(): string;
}

export interface Compilation {
  readonly diagnostics: readonly Diagnostic[];
  /** Empty if there are errors, or if only a check was asked for. */
  readonly modules: readonly CompiledModule[];
}

export function compile(roots: readonly ModuleFiles[], find: ModuleFinder, { checkOnly = false } = {}): Compilation {
  const diagnostics = new Diagnostics();
  const loaded = loadModules(roots, find, diagnostics);
  const { interfaces, modules } = resolveModules(loaded, diagnostics);
  const checked = modules.flatMap((module) => check(module, interfaces, diagnostics) ?? []);
  const wanted = diagnostics.errorCount === 0 && !checkOnly ? checked : [];
  const compiled = wanted.flatMap((module) => generate(module, interfaces, diagnostics) ?? []);
  return { diagnostics: diagnostics.all(), modules: diagnostics.errorCount === 0 ? compiled : [] };
}

function check(module: ResolvedModule, interfaces: Interfaces, diagnostics: Diagnostics): CheckedModule | undefined {
  try {
    return checkModule(module, interfaces, diagnostics);
  } catch (error) {
    const unit = module.bodyUnit ?? module.interfaceUnit;
    if (!(error instanceof StaleInterface) || !unit) throw error;
    const message = `an imported .pam file mentions \`${localName(error.missing)}\`, which \`${moduleOf(error.missing)}\` no longer has`;
    diagnostics.report("stale-module", unit.unit.header.name.span, message, "compile the imported modules again");
    return undefined;
  }
}

function generate(module: CheckedModule, interfaces: Interfaces, diagnostics: Diagnostics): CompiledModule | undefined {
  const procedures: Procedure[] = dropUnusedTypeArguments(
    module.definitions.map(lowerDefinition).map(storeFactsAsData),
  );
  const rules = module.database && emitRuleProgram(module.database);
  try {
    const pam: PamModule = {
      interface: module.interface,
      fingerprint: fingerprintOf(module.interface),
      dependencies: module.dependencies.map((name) => ({
        module: name,
        fingerprint: fingerprintOf(interfaces.byName.get(name) as ModuleInterface),
      })),
      sorts: module.sorts,
      unit: emitUnit(procedures, module.source.fileName),
      rules,
    };
    return { pam, printIr: () => (rules ? `${showRules(rules)}\n` : printProcedures(procedures)) };
  } catch (error) {
    if (!(error instanceof TooManyRegisters)) throw error;
    diagnostics.report("limit", module.definitions[procedures.indexOf(error.procedure)].span, error.message);
    return undefined;
  }
}

const FINGERPRINT_DIGITS = 16;
const fingerprints = new WeakMap<ModuleInterface, string>();

function fingerprintOf(declared: ModuleInterface): string {
  const fingerprint =
    fingerprints.get(declared) ??
    createHash("sha256").update(encode(moduleInterface, declared)).digest("hex").slice(0, FINGERPRINT_DIGITS);
  fingerprints.set(declared, fingerprint);
  return fingerprint;
}
