/** The statements of look-ups, which run often, and may be sent along with the start of their transaction. */
import type { Row, Statement } from "./link.ts";

export interface Read {
  readonly text: string;
  readonly values: readonly unknown[];
  readonly isRecursive: boolean;
}

/**
 * The server cannot estimate a recursion. It takes it for so costly that it would plan it anew for each key, and compile it,
 * which takes far longer than a small one runs. NULL restores a setting.
 */
const plannerSettings = (planCacheMode: string, jit: string): Statement => ({
  text: `SELECT set_config('plan_cache_mode', ${planCacheMode}, true), set_config('jit', ${jit}, true)`,
});
const PLAN_ONCE = plannerSettings("'force_generic_plan'", "'off'");
const PLAN_AS_USUAL = plannerSettings("NULL", "NULL");

export function statementsOf({ text, values, isRecursive }: Read, visit: (row: Row) => void): Statement[] {
  const statement = { text, values, visit };
  return isRecursive ? [PLAN_ONCE, statement, PLAN_AS_USUAL] : [statement];
}

/** A read that has run before it was asked for. Its outcome holds for the same statement in the same snapshot. */
export class EarlyRead {
  error: Error | undefined;
  private readonly rows: Row[] = [];

  constructor(private readonly read: Read) {}

  get statements(): Statement[] {
    return statementsOf(this.read, (row) => this.rows.push(row));
  }

  answers({ text, values }: Read): boolean {
    return text === this.read.text && values.every((value, at) => value === this.read.values[at]);
  }

  replay(visit: (row: Row) => void): void {
    if (this.error) throw this.error;
    for (const row of this.rows) visit(row);
  }
}
