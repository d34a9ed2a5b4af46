/** What the planner needs of the functions and library relations that rules call. */

import type { Machine } from "../../machine/machine.ts";
import type { Eventually } from "../../machine/run/host.ts";
import type { QualifiedName } from "../../pam/names.ts";
import { builtin, qualify } from "../../pam/names.ts";
import type { Datum } from "../drivers/data.ts";

export interface Procedure {
  /** The same inputs provably give the same outputs, whatever the time and the data. */
  readonly isPure: boolean;
  /** Its name, if it is a built-in or belongs to the standard library, and not to a user's module of the same name. */
  readonly libraryName: QualifiedName | undefined;
  /** The outputs of each solution. It raises the procedure's `RuntimeError`, and leaves the machine as it was. */
  solve(machine: Machine, inputs: readonly Datum[]): Eventually<Datum[][]>;
}

export const isBetween = ({ libraryName }: Procedure): boolean => libraryName === builtin("between");

/** The functions of `time` that the joins compute themselves. They never fail, and are applied to whole tables. */
export const CALENDAR_FUNCTIONS = ["year", "month", "day", "weekday", "date_at"] as const;

export type CalendarFunction = (typeof CALENDAR_FUNCTIONS)[number];

export function isCalendarFunction(operator: string): operator is CalendarFunction {
  return (CALENDAR_FUNCTIONS as readonly string[]).includes(operator);
}

export function calendarFunctionOf({ libraryName }: Procedure): CalendarFunction | undefined {
  return CALENDAR_FUNCTIONS.find((name) => libraryName === qualify("time", name));
}
