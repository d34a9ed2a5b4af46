/** The text of a generated join, and the objects that it refers to. With PROTOS_DEBUG set, each text is saved in a file. */

import { compileFunction } from "node:vm";
import { IS_DEBUGGING, saveGeneratedCode } from "../../../machine/debug-switch.ts";
import { isMisfit } from "../storage/dictionary.ts";
import { CodeBlock } from "./code-block.ts";

/** Runs the join for a range of rows of its first relation. A limited read sees only the rows from `floor` to below `limit`. */
export type Join = (from: number, to: number, floor?: number, limit?: number) => void;

type Factory = (objects: readonly unknown[], misfit: typeof isMisfit) => Join;

const MOST_FACTORIES = 2000;
/** By their text, so that a later evaluation reuses the code that V8 has optimised. */
const factories = new Map<string, Factory>();

export class JoinProgram {
  private readonly objects: unknown[] = [];
  /** The body of the factory, which returns the join. */
  private readonly code = new CodeBlock();
  private readonly declarations = this.code.reserve();
  readonly body = this.code.open("return function join(from, to, floor, limit)");
  /** What the join does before its first loop. */
  readonly prologue = this.body.reserve();
  private nameCount = 0;

  newName(stem: string): string {
    return `${stem}${this.nameCount++}`;
  }

  /** The name by which the code refers to the object. */
  object(value: object): string {
    if (!this.objects.includes(value)) this.objects.push(value);
    return `o${this.objects.indexOf(value)}`;
  }

  /** A name for the value that the expression has when the join starts. */
  atStart(stem: string, expression: string): string {
    const name = this.newName(stem);
    this.prologue.add(`const ${name} = ${expression};`);
    return name;
  }

  compile(): Join {
    this.declarations.add(`const [${this.objects.map((_, index) => `o${index}`).join(", ")}] = objects;`);
    const text = this.code.toString();
    if (factories.size > MOST_FACTORIES) factories.clear();
    const factory = factories.get(text) ?? compileFactory(text);
    factories.set(text, factory);
    return factory(this.objects, isMisfit);
  }
}

function compileFactory(text: string): Factory {
  const saved = IS_DEBUGGING ? saveGeneratedCode("join", "js", text) : undefined;
  return compileFunction(text, ["objects", "isMisfit"], { filename: saved ?? "protos-join" }) as Factory;
}
