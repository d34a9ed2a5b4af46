/** Finds and parses the modules of a build: the given ones and all that they import. */

import type { PamModule } from "../../vm/pam/bytecode/module.ts";
import { BUILTIN_MODULE } from "../../vm/pam/names.ts";
import type { Diagnostics } from "../diagnostics/diagnostic.ts";
import type { Source, Span } from "../diagnostics/source.ts";
import { parseFile } from "../syntax/parse.ts";
import type { Name, SourceUnits, Unit } from "../syntax/tree.ts";
import { FIRST_RELEASE, releaseOfModule } from "./library-releases.ts";

/** What one folder holds of a module. */
export interface ModuleFiles {
  readonly name: string;
  readonly folder: string;
  /** The `.pti` file. */
  readonly interfaceSource?: Source;
  /** The `.ptl` file. */
  readonly bodySource?: Source;
  /** Given only where there is no source. */
  readonly compiled?: PamModule;
  /** Given just for a module of the standard library, also where a tool reads its source. */
  readonly libraryCode?: PamModule;
}

/** The compiler's only view of the file system. `folder` is that of the importing module. */
export type ModuleFinder = (name: string, folder: string) => ModuleFiles | undefined;

export interface LoadedModule extends SourceUnits {
  readonly name: string;
  readonly files: ModuleFiles;
  /** It is unclear what its files hold, so nothing is known of it. */
  readonly broken: boolean;
}

/** With `onlyRoots`, nothing is loaded that only the hidden body of another module needs. */
export function loadModules(
  roots: readonly ModuleFiles[],
  find: ModuleFinder,
  diagnostics: Diagnostics,
  onlyRoots = false,
): Map<string, LoadedModule> {
  const modules = new Map<string, LoadedModule>();
  /** For a compiled module, which has no text to point at: the import that led to it. */
  const importedAt = new Map<string, Span>();
  const add = (files: ModuleFiles): void => {
    const known = modules.get(files.name)?.files;
    const source = files.bodySource ?? files.interfaceSource;
    if (!known || givesWay(known, files)) {
      // Deleting moves the module to the end of the map, so that the loop below follows its imports.
      modules.delete(files.name);
      modules.set(files.name, parseModule(files, diagnostics));
    } else if (known.folder !== files.folder && source && !known.compiled && !files.libraryCode) {
      const message = `there is another module \`${files.name}\` in ${known.folder}`;
      diagnostics.report("duplicate-definition", { source, start: 0, end: 0 }, message, "rename one of them");
    }
  };

  roots.forEach(add);
  for (const module of modules.values()) {
    const isHidden = onlyRoots && module.interface && !roots.includes(module.files);
    const visible = isHidden ? { ...module, body: undefined } : module;
    for (const { text: name, span } of importsOf(visible, importedAt.get(module.name))) {
      if (name === BUILTIN_MODULE) continue;
      const files = find(name, module.files.folder);
      if (!importedAt.has(name)) importedAt.set(name, span);
      if (files) add(files);
      else if (!modules.has(name)) {
        const needed = module.files.compiled ? `, which \`${module.name}\` imports` : "";
        const help = `put ${name}.ptl, ${name}.pti or ${name}.pam beside the importing file, or name its folder with -I`;
        diagnostics.report("missing-module", span, `cannot find the module \`${name}\`${needed}`, help);
      }
    }
  }
  return modules;
}

/** A program has one module of each name. One that the library has gained leaves its name to a user's, wherever that lies. */
function givesWay(known: ModuleFiles, found: ModuleFiles): boolean {
  return known.libraryCode !== undefined && !found.libraryCode && releaseOfModule(known.name) > FIRST_RELEASE;
}

function importsOf(module: LoadedModule, importedAt: Span | undefined): Name[] {
  const { compiled } = module.files;
  if (compiled && importedAt) return compiled.interface.imports.map((text) => ({ text, span: importedAt }));
  return [...(module.interface?.imports ?? []), ...(module.body?.imports ?? [])];
}

function parseModule(files: ModuleFiles, diagnostics: Diagnostics): LoadedModule {
  const misplaced = (unit: Unit, message: string): void =>
    diagnostics.report("misplaced-definition", unit.header.span, message);
  const separate = files.interfaceSource && parseFile(files.interfaceSource, diagnostics);
  const together = files.bodySource && parseFile(files.bodySource, diagnostics);

  const errorsBefore = diagnostics.errorCount;
  if (separate?.body) misplaced(separate.body, `a body belongs in ${files.name}.ptl, not in a .pti file`);
  if (together?.interface && !together.body) {
    misplaced(together.interface, `without a body, this belongs in ${files.name}.pti`);
  } else if (together?.interface && separate) {
    misplaced(together.interface, `the interface of \`${files.name}\` is in ${files.name}.pti already`);
  } else if (together?.body && separate?.interface?.header.unit === "view") {
    misplaced(together.body, `\`${files.name}\` is a view, and a view has no body`);
  }

  const units = { interface: separate?.interface ?? together?.interface, body: together?.body };
  for (const unit of [units.interface, units.body]) if (unit) checkName(unit.header.name, files.name, diagnostics);
  const isUnreadable = Boolean((files.interfaceSource && !separate) || (files.bodySource && !together && !separate));
  return { name: files.name, files, ...units, broken: isUnreadable || diagnostics.errorCount > errorsBefore };
}

function checkName({ text, span }: Name, fileName: string, diagnostics: Diagnostics): void {
  if (text === BUILTIN_MODULE) {
    diagnostics.report("module-name", span, "`builtin` is the name of the built-in module", "choose another name");
  } else if (text !== fileName) {
    const extension = span.source.fileName.slice(fileName.length);
    const help = `rename the file to ${text}${extension}`;
    diagnostics.report("module-name", span, `the module \`${text}\` stands in ${span.source.fileName}`, help);
  }
}
