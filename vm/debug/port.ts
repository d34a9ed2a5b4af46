/** A port of the box model (`tracer.ts`), and the ways to show it. It is valid only until the run goes on. */

import type { Machine } from "../machine/machine.ts";
import type { Term } from "../machine/memory/cells.ts";
import { CONSTANT, constantKind, isVariable, TYPE, tagOf } from "../machine/memory/cells.ts";
import { CHOICE, HEAP, REGISTERS, TRAIL_ENTRY } from "../machine/memory/layout.ts";
import { TextWriter } from "../machine/values/text-writer.ts";
import { Names } from "../machine/values/variable-names.ts";
import { showInstruction } from "../pam/bytecode/disassemble.ts";
import { QUERY_NAME } from "../pam/bytecode/module.ts";
import { showApplication } from "../pam/declarations/type-terms.ts";
import { declaredName, localName } from "../pam/names.ts";
import { showUpdateGoal, updateGoalOf } from "../pam/update-goals.ts";
import type { Site } from "./boxes.ts";

const LONGEST_TERM = 120;
const MOST_FRAMES = 8;

interface Terms {
  readonly args: readonly Term[];
  /** The names of the caller's variables in one string, and then the variables. Empty for code from a `.pam` file. */
  readonly notes: readonly Term[];
  readonly result?: Term;
}

export class Port {
  constructor(
    private readonly machine: Machine,
    readonly kind: "call" | "exit" | "redo" | "fail",
    /** Calls are counted from 1. */
    readonly number: number,
    private readonly depth: number,
    readonly site: Site,
    private readonly terms: Terms,
  ) {}

  get line(): number {
    return this.site.procedure.lines[this.site.index];
  }

  show(): string {
    const { callee, unit, procedure } = this.site;
    const { args, result } = this.terms;
    const show = this.writer();
    // Type arguments follow those that the program has written.
    const written = args.slice(
      0,
      args.findLastIndex((arg) => tagOf(arg) !== CONSTANT || constantKind(arg) !== TYPE) + 1,
    );
    const update = updateGoalOf(callee.name, written.length);
    const shown = written.map(show);
    const goal = update ? showUpdateGoal(update, shown) : showApplication(localName(callee.name), shown);
    const value = this.kind === "exit" && callee.kind === "function" ? ` = ${show(result as Term)}` : "";
    const location =
      procedure.name === QUERY_NAME || unit.sourceFile === "" ? "" : `  % ${unit.sourceFile}:${this.line}`;
    return `${String(this.number).padStart(5)} ${String(this.depth).padStart(3)}  ${this.kind} ${goal}${value}${location}`;
  }

  /** The variables of the calling clause. */
  showVariables(): string[] {
    const show = this.writer();
    return this.variables().map(([name, term]) =>
      show(term).split(":")[0] === name
        ? `${name} : ${this.machine.describeVariable(term)}`
        : `${name} = ${show(term)}`,
    );
  }

  showMachine(): string[] {
    const { store, stack, codePointOf } = this.machine;
    const { unit, procedure, index } = this.site;
    const { stackEnd, trailStart } = store.areas;
    const show = this.writer();
    const alternatives: number[] = [];
    for (let choice = stack.level(); choice < stackEnd; choice = store.word(choice + CHOICE.B))
      alternatives.push(store.word(choice + CHOICE.ALTERNATIVE));
    // The tracer's own frames are left out.
    const frames = (title: string, points: Iterable<number>): string[] => {
      const compiled = [...points].map(codePointOf).filter((point) => point.procedure.unit.sourceFile !== "");
      const shown = compiled
        .slice(0, MOST_FRAMES)
        .map((point) => `  ${declaredName(point.procedure.name)} at instruction ${point.index}`);
      return [`${title}: ${compiled.length}`, ...shown];
    };
    const registers = (["H", "HB", "TR", "B", "E"] as const).map(
      (name) => `${name} 0x${store.word(REGISTERS[name]).toString(16)}`,
    );
    return [
      `instruction ${index} of ${declaredName(procedure.name)}: ${showInstruction(procedure.code[index], unit).replace(/ +/, " ")}`,
      ...this.terms.args.map((arg, register) => `X${register} = ${show(arg)}`),
      registers.join("  "),
      `heap: ${store.word(REGISTERS.H) - HEAP} bytes, trail: ${(store.word(REGISTERS.TR) - trailStart) / TRAIL_ENTRY} entries`,
      ...frames("environments", stack.continuations(false)),
      ...frames("choice points", alternatives),
    ];
  }

  private variables(): [string, Term][] {
    const [names, ...terms] = this.terms.notes;
    return terms.map((term, index) => [this.machine.terms.stringOf(names).split(" ")[index], term]);
  }

  private writer(): (term: Term) => string {
    const names = new Names();
    for (const [name, term] of this.variables()) if (isVariable(term)) names.offer(term, name);
    const writer = new TextWriter(this.machine, names);
    // A variable that nothing restricts yet needs no `:_`.
    return (term) => writer.show(term, LONGEST_TERM).replace(/^(\w+):_$/, "$1");
  }
}
