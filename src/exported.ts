import { Exports, rankOf } from "../compiler/modules/exports.ts";
import { outlineOfInterface } from "../compiler/modules/outline.ts";
import type { ModuleInterface, Signature } from "../vm/pam/declarations/declarations.ts";
import { BUILTIN_MODULE, localName } from "../vm/pam/names.ts";

/**
 * The relations and functions that a client of the module reaches by a plain name, under their names in JavaScript.
 * A function that shares its name with a relation ends in `$function`. But where the relation is one that the library
 * has gained, that gives way, and ends in `$relation`.
 */
export function exportedBy(module: string, all: readonly ModuleInterface[]): Map<string, Signature> {
  const interfaces = all.filter(({ name }) => name !== BUILTIN_MODULE);
  const exports = new Exports(interfaces.map(outlineOfInterface));
  const reached = interfaces
    .flatMap(({ signatures }) => signatures)
    .flatMap((signature) => {
      const { kind, name } = signature;
      const entities = exports.lookUp(module, kind === "relation" ? kind : "term", localName(name));
      return entities.length === 1 && entities[0].name === name ? { signature, rank: rankOf(entities[0]) } : [];
    });
  const ofKind = (kind: Signature["kind"]) => reached.filter(({ signature }) => signature.kind === kind);
  const found = new Map<string, Signature>();
  for (const { signature } of [...ofKind("relation"), ...ofKind("function")].sort((a, b) => a.rank - b.rank)) {
    const name = localName(signature.name);
    found.set(found.has(name) ? `${name}$${signature.kind}` : name, signature);
  }
  return found;
}
