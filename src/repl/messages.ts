/** What the two threads of the top level tell each other. */
import type { CommandOptions } from "../cli/run-program.ts";

export interface Start {
  readonly file: string | undefined;
  readonly options: CommandOptions;
  /** How often Ctrl-C has been pressed since the last prompt. */
  readonly interrupted: Int32Array;
}

export type Request =
  /** `names` replace those that Tab completes. The line goes into the history if it `isKept`. */
  | { readonly kind: "ask"; readonly prompt: string; readonly isKept: boolean; readonly names?: readonly string[] }
  | { readonly kind: "end"; readonly status: number };

/** There is no text at the end of the input. Ctrl-C is `cancel` at a prompt, and `interrupt` while a query runs. */
export type Reply =
  | { readonly kind: "line"; readonly text: string | undefined }
  | { readonly kind: "cancel" }
  | { readonly kind: "interrupt" };
