/** The built library, as a user imports it. */
import { createRequire } from "node:module";
import { onTestFinished } from "vitest";

export const library = createRequire(import.meta.url)("../../dist/index.cjs");

export async function closing(loading) {
  const program = await loading;
  onTestFinished(() => program.close());
  return program;
}

export async function collect(answers) {
  const all = [];
  for await (const answer of answers) all.push(answer);
  return all;
}

export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}
