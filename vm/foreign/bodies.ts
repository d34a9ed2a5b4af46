/** The relations behind foreign bodies. A library is loaded with the program, and fails only when it is called. */

import { bindFunction } from "../functions.ts";
import type { HostDefinition } from "../link/program.ts";
import { RuntimeError } from "../machine/errors.ts";
import type { HostProcedure } from "../machine/host.ts";
import { argumentsOf, typeParametersOf } from "../pam/declarations.ts";
import type { ForeignLink, PamModule } from "../pam/module.ts";
import { isJavaScript } from "../pam/module.ts";
import { derivedName, foreignRole, moduleOf } from "../pam/names.ts";
import type { Runtime } from "../runtime.ts";
import { reasonFor } from "../system.ts";
import { loadC } from "./c.ts";
import { callForeign } from "./calls.ts";
import { loadJavaScript } from "./javascript.ts";
import type { Library } from "./library.ts";

/** A relative path starts at `folder`. `runtime` is not asked before the first call. */
export async function loadForeignBodies(
  modules: readonly PamModule[],
  folder: string,
  runtime: () => Runtime,
): Promise<HostDefinition[]> {
  const definitions: HostDefinition[] = [];
  for (const { foreign, unit } of modules) {
    if (!foreign) continue;
    const library = await (isJavaScript(foreign.library) ? loadJavaScript : loadC)(foreign.library, folder).catch(
      (error): Library =>
        () => {
          throw new RuntimeError("foreign", `cannot load ${foreign.library}: ${reasonFor(error)}`, error);
        },
    );
    for (const link of foreign.links) {
      let procedure: HostProcedure | undefined;
      definitions.push({
        name: derivedName(link.signature.name, foreignRole(link.signature.kind)),
        arity: argumentsOf(link.signature).length + typeParametersOf(link.signature).length,
        source: { file: unit.sourceFile, line: link.line },
        call(machine, args) {
          procedure ??= connect(link, library, runtime());
          return procedure(machine, args);
        },
      });
    }
  }
  return definitions;
}

function connect(link: ForeignLink, library: Library, runtime: Runtime): HostProcedure {
  const { machine } = runtime;
  const caller = { requireOpen: () => runtime.requireOpen(), explain: (error: unknown) => error };
  // A call back counts towards the time of the run that is waiting for it, and writes to its output.
  const callbacks = link.callbacks.map(
    (signature) =>
      bindFunction(runtime, signature, caller, () => machine.context, {
        module: moduleOf(link.signature.name),
        args: [],
      }).now,
  );
  const implementation = library(link, callbacks, (type) => machine.symbols.expand(type));
  return callForeign(link.signature, implementation, machine);
}
