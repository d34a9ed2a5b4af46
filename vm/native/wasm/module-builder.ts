/** Encodes a WebAssembly module that imports its memory, its table and its host functions. */
import { Writer } from "../../pam/codec.ts";
import type { Callee } from "./instructions.ts";
import { type Code, i32, Local, unsigned, type ValueType } from "./instructions.ts";

export const IMPORT_MODULE = "host";

const PREAMBLE = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTIONS = { custom: 0, type: 1, import: 2, function: 3, export: 7, element: 9, code: 10 } as const;
/** A subsection of the name section. */
const FUNCTION_NAMES = 1;
const [FUNCTION, TABLE, MEMORY] = [0, 1, 2];
const [SHARED_WITH_MAXIMUM, MOST_PAGES] = [3, 2 ** 16];
const [FUNCTION_TYPE, FUNCTION_REFERENCE, END] = [0x60, 0x70, 0x0b];

export class WasmFunction {
  readonly params: readonly Local[];
  private readonly locals: ValueType[] = [];
  /** Encoded at once, so that the expressions of a large program are not all kept. */
  body: Uint8Array = new Uint8Array();

  constructor(
    readonly name: string,
    readonly index: number,
    readonly type: number,
    params: readonly ValueType[],
  ) {
    this.params = params.map((_, position) => new Local(position));
  }

  get localCount(): number {
    return this.params.length + this.locals.length;
  }

  local(type: ValueType): Local {
    return new Local(this.params.length + this.locals.push(type) - 1);
  }

  define(code: Code): void {
    this.body = bytesOf([vector(this.locals.map((type) => [1, type])), code, END]);
  }
}

/** The start of a module, from which several builders can go on. It survives a trip through JSON. */
export interface Prelude {
  /** Each is a list of parameter types, then a list of result types. */
  readonly types: readonly (readonly (readonly ValueType[])[])[];
  readonly imports: readonly Code[];
  /** Each body is in Base64, which loads much sooner than an array of numbers. */
  readonly functions: readonly { readonly name: string; readonly type: number; readonly body: string }[];
}

const MEMORY_AND_TABLE: readonly Code[] = [
  [name(IMPORT_MODULE), name("memory"), MEMORY, SHARED_WITH_MAXIMUM, 0, unsigned(MOST_PAGES)],
  [name(IMPORT_MODULE), name("table"), TABLE, FUNCTION_REFERENCE, 0, 0],
];

export class ModuleBuilder {
  private readonly types: Prelude["types"][number][];
  private readonly imports: Code[];
  private readonly functions: Pick<WasmFunction, "name" | "type" | "body">[];
  private readonly exports: Code[] = [];
  private readonly elements: Code[] = [];

  constructor({ types, imports, functions }: Prelude = { types: [], imports: [], functions: [] }) {
    this.types = [...types];
    this.imports = [...imports];
    this.functions = functions.map(({ name, type, body }) => ({ name, type, body: Buffer.from(body, "base64") }));
  }

  prelude(): Prelude {
    const functions = this.functions.map(({ name, type, body }) => ({
      name,
      type,
      body: Buffer.from(body).toString("base64"),
    }));
    return { types: this.types, imports: this.imports, functions };
  }

  type(params: readonly ValueType[], result?: ValueType): number {
    const areSame = (a: readonly ValueType[]): boolean =>
      a.length === params.length && a.every((type, i) => type === params[i]);
    const known = this.types.findIndex((type) => areSame(type[0]) && type[1][0] === result);
    return known >= 0 ? known : this.types.push([params, result ? [result] : []]) - 1;
  }

  /** All imports must come before the first function. */
  import(field: string, params: readonly ValueType[], result?: ValueType): void {
    this.imports.push([name(IMPORT_MODULE), name(field), FUNCTION, unsigned(this.type(params, result))]);
  }

  /** The name is for stack traces and profiles. */
  declare(name: string, params: readonly ValueType[], result?: ValueType): WasmFunction {
    const index = this.imports.length + this.functions.length;
    const declared = new WasmFunction(name, index, this.type(params, result), params);
    this.functions.push(declared);
    return declared;
  }

  export(field: string, { index }: Callee): void {
    this.exports.push([name(field), FUNCTION, unsigned(index)]);
  }

  putInTable(entry: number, { index }: WasmFunction): void {
    this.elements.push([0, i32.const(entry), END, vector([unsigned(index)])]);
  }

  encode({ withNames = false } = {}): Uint8Array {
    const bodies = new Writer();
    bodies.unsigned(this.functions.length);
    for (const { body } of this.functions) {
      bodies.unsigned(body.length);
      bodies.bytes(body);
    }
    const out = new Writer();
    out.bytes(PREAMBLE);
    for (const [id, content] of [
      [SECTIONS.type, bytesOf(vector(this.types.map((lists) => [FUNCTION_TYPE, lists.map(vector)])))],
      [SECTIONS.import, bytesOf(vector([...MEMORY_AND_TABLE, ...this.imports]))],
      [SECTIONS.function, bytesOf(vector(this.functions.map(({ type }) => unsigned(type))))],
      [SECTIONS.export, bytesOf(vector(this.exports))],
      [SECTIONS.element, bytesOf(vector(this.elements))],
      [SECTIONS.code, bodies.finish()],
      ...(withNames ? [[SECTIONS.custom, this.nameSection()] as const] : []),
    ] as const) {
      out.byte(id);
      out.unsigned(content.length);
      out.bytes(content);
    }
    return out.finish();
  }

  private nameSection(): Uint8Array {
    const names = vector(this.functions.map((each, at) => [unsigned(this.imports.length + at), name(each.name)]));
    return bytesOf([name("name"), FUNCTION_NAMES, unsigned(bytesOf(names).length), names]);
  }
}

function vector(items: readonly Code[]): Code {
  return [unsigned(items.length), items];
}

function name(text: string): Code {
  return vector([...Buffer.from(text)]);
}

function bytesOf(root: Code): Uint8Array {
  const bytes: number[] = [];
  let depth = 0;
  const write = (code: Code): void => {
    if (typeof code === "number") bytes.push(code);
    else if (Array.isArray(code)) for (let index = 0; index < code.length; index++) write(code[index]);
    else if ("opens" in code) code.opens.depth = ++depth;
    else if ("target" in code) write(unsigned(depth - code.target.depth));
    else {
      depth--;
      bytes.push(END);
    }
  };
  write(root);
  return new Uint8Array(bytes);
}
