/** Says where a run-time error arose, from the state that the machine was left in. */

import { declaredName, derivedName, FILLING_ROLE, isWrapperName } from "../../pam/names.ts";
import type { CallSite } from "../errors.ts";
import { slotCount } from "../gc/live-slots.ts";
import type { Machine } from "../machine.ts";
import { REGISTERS } from "../memory/layout.ts";
import type { CodePoint, LinkedCode } from "./code.ts";

const LONGEST_TRACE = 12;

/** The stack trace. Last-call optimisation removes a caller that has made its last call, so it is missing here. */
export function traceOf({ store, stack }: Machine, program: LinkedCode): CallSite[] {
  const sites: CallSite[] = [];
  const add = ({ procedure, index }: CodePoint): void => {
    const site = { name: declaredName(procedure.name), file: procedure.unit.sourceFile, line: procedure.lines[index] };
    const isAdded = procedure.name.endsWith(derivedName("", FILLING_ROLE)) || isWrapperName(procedure.name);
    if (site.file === "" || isAdded) return;
    const last = sites.at(-1);
    if (last?.line === site.line && last.file === site.file)
      sites[sites.length - 1] = { ...last, count: last.count + 1 };
    else sites.push({ ...site, count: 1 });
  };

  const blamed = store.word(REGISTERS.SITE);
  const origin = blamed === 0 ? undefined : program.point(blamed);
  if (origin) add(origin);
  const isCompiled = origin !== undefined && origin.procedure.unit.sourceFile !== "";
  const hasOwnEnvironment = isCompiled && slotCount(origin.procedure, origin.index) !== undefined;
  for (const continuation of stack.continuations(hasOwnEnvironment)) {
    if (sites.length === LONGEST_TRACE) break;
    const { procedure, index } = program.point(continuation);
    // A continuation is the instruction after the call.
    add({ procedure, index: index - 1 });
  }
  return sites;
}
