/** Gives each loaded module its interface, and resolves the declarations of its interface and its body. */
import { BUILTIN_INTERFACE } from "../../vm/pam/declarations/builtins.ts";
import type { ModuleInterface } from "../../vm/pam/declarations/declarations.ts";
import { BUILTIN_MODULE } from "../../vm/pam/names.ts";
import type { Diagnostics } from "../diagnostics/diagnostic.ts";
import type { Unit } from "../syntax/tree.ts";
import { type ResolvedUnit, resolveUnit } from "./declarations.ts";
import { Exports } from "./exports.ts";
import type { LoadedModule } from "./load.ts";
import { type Outline, outlineOfInterface, outlineOfUnit, unknownOutline, withReleases } from "./outline.ts";
import { Scope } from "./scope.ts";

/** The interfaces of a build, or of a linked program. */
export interface Interfaces {
  readonly exports: Exports;
  readonly byName: ReadonlyMap<string, ModuleInterface>;
}

export interface ResolvedModule {
  readonly name: string;
  readonly interface: ModuleInterface;
  /** The text of the interface or the view, if it has one. */
  readonly interfaceUnit?: ResolvedUnit;
  /** A body that hides behind an interface is resolved only now, so that a large build never holds them all. */
  resolveBody(): ResolvedUnit | undefined;
}

export function interfacesOf(compiled: readonly ModuleInterface[]): Interfaces {
  const byName = new Map([BUILTIN_INTERFACE, ...compiled].map((entry) => [entry.name, entry]));
  return { exports: new Exports(compiled.map(outlineOfInterface)), byName };
}

/** Leaves out the modules that cannot be checked, for a reason that has been reported. */
export function resolveModules(
  loaded: ReadonlyMap<string, LoadedModule>,
  diagnostics: Diagnostics,
  isLibrary = false,
): { interfaces: Interfaces; modules: ResolvedModule[] } {
  const outlines = [...loaded.values()].flatMap((module) => outlineOfModule(module, diagnostics) ?? []);
  const imported = [...loaded.values()].flatMap((module) => [
    ...(module.interface?.imports ?? []),
    ...(module.body?.imports ?? []),
  ]);
  const unknown = imported.filter(({ text }) => text !== BUILTIN_MODULE).map(({ text }) => unknownOutline(text));
  // Every import starts as an unknown module, and the outlines of those that were found replace these.
  const exports = new Exports([...unknown, ...outlines], isLibrary);
  const inCycles = findInterfaceCycles(loaded, exports, diagnostics);
  const isSound = diagnostics.errorCount === 0;
  const areUsable = (modules: readonly string[]): boolean =>
    isSound || [...exports.closure(modules)].every((module) => exports.outline(module) && !inCycles.has(module));

  const byName = new Map([[BUILTIN_MODULE, BUILTIN_INTERFACE]]);
  const modules: ResolvedModule[] = [];
  for (const outline of outlines) {
    const module = loaded.get(outline.name);
    if (module?.files.compiled) byName.set(module.name, module.files.compiled.interface);
    const exported = module?.interface ?? module?.body;
    if (!module || !exported || !areUsable([module.name])) continue;

    const resolve = (unit: Unit, own: Outline[]): ResolvedUnit =>
      resolveUnit(unit, new Scope(exports, own, own[0].imports, diagnostics), diagnostics);
    const resolved = resolve(exported, [outline]);
    const checked = { name: module.name, interface: interfaceFrom(outline, resolved, module) };
    byName.set(module.name, checked.interface);
    if (!module.interface) {
      modules.push({ ...checked, resolveBody: () => resolved });
    } else {
      const resolveBody = (): ResolvedUnit | undefined => {
        const body = module.body && outlineOfUnit(module.body, diagnostics);
        return module.body && body && areUsable(body.imports) ? resolve(module.body, [body, outline]) : undefined;
      };
      modules.push({ ...checked, interfaceUnit: resolved, resolveBody });
    }
  }
  return { interfaces: { exports, byName }, modules };
}

function outlineOfModule(module: LoadedModule, diagnostics: Diagnostics): Outline | undefined {
  if (module.files.compiled) return outlineOfInterface(module.files.compiled.interface);
  const unit = module.interface ?? module.body;
  if (!unit || module.broken) return undefined;
  const outline = outlineOfUnit(unit, diagnostics);
  return module.files.libraryCode ? withReleases(outline) : outline;
}

function interfaceFrom(
  { name, imports, exportsImports, transfers }: Outline,
  unit: ResolvedUnit,
  { files }: LoadedModule,
): ModuleInterface {
  const sorts = unit.sorts.map(({ sort }) => sort);
  const signatures = unit.definitions.map(({ signature }) => signature);
  return {
    name,
    parameters: unit.parameters,
    imports: imports.filter((m) => m !== BUILTIN_MODULE),
    exportsImports,
    transfers,
    sorts,
    signatures,
    ...(files.libraryCode && { isLibrary: true }),
  };
}

function findInterfaceCycles(
  loaded: ReadonlyMap<string, LoadedModule>,
  exports: Exports,
  diagnostics: Diagnostics,
): Set<string> {
  const inCycles = new Set<string>();
  for (const { name, interface: unit } of loaded.values()) {
    const closing = unit?.imports.find(({ text }) => exports.closure([text]).has(name));
    if (!closing) continue;
    const message = `the interface of \`${name}\` imports itself in a cycle through \`${closing.text}\``;
    const help = "bodies may import each other: move this import to the body, or what both need to a third module";
    diagnostics.report("import-cycle", closing.span, message, help);
    inCycles.add(name);
  }
  return inCycles;
}
