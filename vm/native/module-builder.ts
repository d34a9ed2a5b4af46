/** Encodes a WebAssembly module that imports its memory, its table and its host functions. */
import { Writer } from "../pam/codec.ts";
import { type Code, i32, Local, unsigned, type ValueType } from "./wasm.ts";

export const IMPORT_MODULE = "host";

const PREAMBLE = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTIONS = { type: 1, import: 2, function: 3, export: 7, element: 9, code: 10 } as const;
const [FUNCTION, TABLE, MEMORY] = [0, 1, 2];
const [SHARED_WITH_MAXIMUM, MOST_PAGES] = [3, 2 ** 16];
const [FUNCTION_TYPE, FUNCTION_REFERENCE, END] = [0x60, 0x70, 0x0b];

export class WasmFunction {
  readonly params: readonly Local[];
  private readonly locals: ValueType[] = [];
  /** Encoded at once, so that the expressions of a large program are not all kept. */
  body: Uint8Array = new Uint8Array();

  constructor(
    readonly index: number,
    readonly type: number,
    params: readonly ValueType[],
  ) {
    this.params = params.map((_, position) => new Local(position));
  }

  local(type: ValueType): Local {
    return new Local(this.params.length + this.locals.push(type) - 1);
  }

  define(code: Code): void {
    this.body = bytesOf([vector(this.locals.map((type) => [1, type])), code, END]);
  }
}

export class ModuleBuilder {
  private readonly types = new Map<string, { index: number; code: Code }>();
  private readonly imports: Code[] = [
    [name(IMPORT_MODULE), name("memory"), MEMORY, SHARED_WITH_MAXIMUM, 0, unsigned(MOST_PAGES)],
    [name(IMPORT_MODULE), name("table"), TABLE, FUNCTION_REFERENCE, 0, 0],
  ];
  private readonly functions: WasmFunction[] = [];
  private readonly exports: Code[] = [];
  private readonly elements: Code[] = [];
  private functionCount = 0;

  type(params: readonly ValueType[], result?: ValueType): number {
    const key = `${params} ${result}`;
    const type = this.types.get(key) ?? {
      index: this.types.size,
      code: [FUNCTION_TYPE, vector(params), vector(result ? [result] : [])],
    };
    this.types.set(key, type);
    return type.index;
  }

  /** All imports must come before the first function. */
  import(field: string, params: readonly ValueType[], result?: ValueType): { index: number } {
    this.imports.push([name(IMPORT_MODULE), name(field), FUNCTION, unsigned(this.type(params, result))]);
    return { index: this.functionCount++ };
  }

  declare(params: readonly ValueType[], result?: ValueType): WasmFunction {
    const declared = new WasmFunction(this.functionCount++, this.type(params, result), params);
    this.functions.push(declared);
    return declared;
  }

  export(field: string, { index }: WasmFunction): void {
    this.exports.push([name(field), FUNCTION, unsigned(index)]);
  }

  putInTable(entry: number, { index }: WasmFunction): void {
    this.elements.push([0, i32.const(entry), END, vector([unsigned(index)])]);
  }

  encode(): Uint8Array {
    const bodies = new Writer();
    bodies.unsigned(this.functions.length);
    for (const { body } of this.functions) {
      bodies.unsigned(body.length);
      bodies.bytes(body);
    }
    const out = new Writer();
    out.bytes(PREAMBLE);
    for (const [id, content] of [
      [SECTIONS.type, bytesOf(vector([...this.types.values()].map(({ code }) => code)))],
      [SECTIONS.import, bytesOf(vector(this.imports))],
      [SECTIONS.function, bytesOf(vector(this.functions.map(({ type }) => unsigned(type))))],
      [SECTIONS.export, bytesOf(vector(this.exports))],
      [SECTIONS.element, bytesOf(vector(this.elements))],
      [SECTIONS.code, bodies.finish()],
    ] as const) {
      out.byte(id);
      out.unsigned(content.length);
      out.bytes(content);
    }
    return out.finish();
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
