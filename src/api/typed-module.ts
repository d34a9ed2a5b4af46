/** What `protosc --types` writes: an ES module with a function for each export, and its declarations. */
import { SORTS } from "../../vm/pam/declarations/builtins.ts";
import type { Bound, ModuleInterface, Signature, SortDeclaration } from "../../vm/pam/declarations/declarations.ts";
import {
  argumentsOf,
  boundOf,
  constructorsOf,
  fieldsOf,
  shapeOf,
  subsortsOf,
  typeParametersOf,
} from "../../vm/pam/declarations/declarations.ts";
import type { TypeTerm } from "../../vm/pam/declarations/type-terms.ts";
import type { QualifiedName } from "../../vm/pam/names.ts";
import { BUILTIN_MODULE, localName, moduleOf } from "../../vm/pam/names.ts";
import { VALUE_SORTS } from "../../vm/pam/rules/rules.ts";
import { exportedBy } from "../exported.ts";

const NOTICE = "// Written by `protosc --types`. Edit the PROTOS-L source, not this file.";
const PRIMITIVES = { integer: "number | bigint", real: "number", string: "string" } as const;
/** The built-in sorts whose form in JavaScript is not that of their kind of value. A module may have its own `Date`. */
const OWN_FORMS: Readonly<Record<QualifiedName, string>> = {
  [SORTS.char]: "string",
  [SORTS.byte]: "number",
  [SORTS.bool]: "boolean",
  [SORTS.date]: "string",
  [SORTS.timestamp]: "globalThis.Date",
};

/** The text of each file, by its name. */
export function typedModule(module: string, interfaces: readonly ModuleInterface[]): [string, string][] {
  const functions = [...exportedBy(module, interfaces)];
  // A module with parameters has functions only in an instance.
  const hasDefault = !interfaces.find(({ name }) => name === module)?.parameters;
  // A name may be a reserved word of JavaScript, which only an export list allows.
  const names = functions.map(([name]) => name).filter((name) => hasDefault && name !== "default");
  const exportList = `export { ${names.map((name) => `_${name} as ${name}`).join(", ")} };`;
  const script = [
    NOTICE,
    'import { loadFunctions } from "protos-l";',
    `export default function $load(options) {\n  return loadFunctions(new URL("./${module}.pam", import.meta.url), options);\n}`,
    ...(hasDefault ? ["const $functions = await $load();", "export const { $async, $program } = $functions;"] : []),
    ...names.map((name) => `const _${name} = $functions.${name};`),
    exportList,
  ];

  const types = new TypeWriter(module, interfaces);
  const members = (isAsync: boolean): string =>
    functions.map(([name, signature]) => `  readonly ${name}: ${types.functionType(signature, isAsync)};\n`).join("");
  const declarations = [
    `export interface $AsyncFunctions {\n${members(true)}}`,
    `export interface $Functions {\n${members(false)}  readonly $async: $AsyncFunctions;\n  readonly $program: $protos.Program;\n}`,
    "export default function $load(options?: $protos.LoadOptions): globalThis.Promise<$Functions>;",
    ...(hasDefault
      ? ["export declare const $async: $AsyncFunctions;", "export declare const $program: $protos.Program;"]
      : []),
    ...names.map((name) => `declare const _${name}: $Functions["${name}"];`),
    exportList,
  ];
  return [
    [`${module}.js`, `${script.join("\n")}\n`],
    [
      `${module}.d.ts`,
      `${[NOTICE, 'import type * as $protos from "protos-l";', ...types.definitions(), ...declarations].join("\n")}\n`,
    ],
  ];
}

/** A sort is the union of its subsorts and constructors. Types are structural, so each file can define all that it needs. */
class TypeWriter {
  private readonly sorts = new Map<QualifiedName, SortDeclaration>();
  private readonly names = new Map<QualifiedName, string>();
  private readonly taken = new Set<string>();

  constructor(module: string, interfaces: readonly ModuleInterface[]) {
    for (const sort of interfaces.flatMap(({ sorts }) => sorts)) this.sorts.set(sort.name, sort);
    for (const name of this.sorts.keys()) if (moduleOf(name) === module) this.nameOf(name);
  }

  functionType(signature: Signature, isAsync: boolean): string {
    const typesOf = (output: boolean): string[] =>
      argumentsOf(signature).flatMap((each) =>
        each.output === output ? this.show(each.type, { isInput: !output }) : [],
      );
    const outputs = typesOf(true);
    const fields = fieldsOf(signature)?.map((field, at) => `readonly ${field}: ${outputs[at]}`);
    const value = fields ? `{ ${fields.join("; ")} }` : outputs.length === 1 ? outputs[0] : `[${outputs.join(", ")}]`;
    const shape = shapeOf(signature);
    const results = {
      test: "boolean",
      one: value,
      optional: `${value} | undefined`,
      many: `$protos.Answers<${value}>`,
    };
    const result = isAsync && shape !== "many" ? `globalThis.Promise<${results[shape]}>` : results[shape];
    // With `$` in front, no name is a reserved word of JavaScript.
    const names = signature.parameters
      .filter(({ output }) => !output)
      .map(({ name }, index) => `$${name ?? index + 1}`);
    const inputs = typesOf(false).map((type, index) => `${names[index]}: ${type}`);
    const generics = this.generics(typeParametersOf(signature), signature.bounds);
    return `${generics}(${inputs.join(", ")}) => ${result}`;
  }

  /** Of all sorts that have been mentioned, and those that they mention. */
  *definitions(): Generator<string> {
    for (const [name, shown] of this.names) {
      const sort = this.sorts.get(name) as SortDeclaration;
      yield `export type ${shown}${this.generics(sort.parameters, sort.bounds)} = ${this.define(sort)};`;
    }
  }

  private generics(parameters: readonly string[], bounds: readonly Bound[] = []): string {
    const shown = parameters.map((name) => {
      const bound = boundOf(bounds, name);
      return parameterName(name) + (bound ? ` extends ${this.show(bound)}` : "");
    });
    return shown.length > 0 ? `<${shown.join(", ")}>` : "";
  }

  private define(sort: SortDeclaration): string {
    const { definition, name, parameters } = sort;
    if (definition.kind === "abstract")
      return `{ readonly $abstract: [${[`"${name}"`, ...parameters.map(parameterName)].join(", ")}] }`;
    return definition.kind === "abbreviation"
      ? this.show(definition.type)
      : [...new Set(this.alternatives(sort, this.holdsText(name)))].join(" | ");
  }

  private alternatives(sort: SortDeclaration, isGeneral: boolean): string[] {
    const subsorts = subsortsOf(sort).flatMap((name) => {
      const subsort = this.sorts.get(name) as SortDeclaration;
      const isSpeltOut = isGeneral && subsort.definition.kind === "union" && !VALUE_SORTS[name] && !OWN_FORMS[name];
      return isSpeltOut ? this.alternatives(subsort, true) : this.show({ kind: "sort", name, args: [] });
    });
    const constructors = constructorsOf(sort).map(({ name, domain }) =>
      domain.length === 0 && !isGeneral
        ? `"${localName(name)}"`
        : generalForm(
            localName(name),
            domain.map((type) => this.show(type)),
          ),
    );
    return [...subsorts, ...constructors];
  }

  private show(type: TypeTerm, { isInOption = false, isInput = false } = {}): string {
    if (type.kind !== "sort") return type.kind === "parameter" ? parameterName(type.name) : "unknown";
    const { name } = type;
    const args = type.args.map((arg) => this.show(arg, { isInOption: name === SORTS.option, isInput }));
    if (name === SORTS.timestamp && isInput) return `${OWN_FORMS[name]} | string`;
    if (OWN_FORMS[name]) return OWN_FORMS[name];
    if (VALUE_SORTS[name]) return PRIMITIVES[VALUE_SORTS[name].kind];
    if (name === SORTS.list) return `readonly (${args[0]})[]`;
    if (name === SORTS.option)
      return isInOption ? `${generalForm("none", [])} | ${generalForm("some", args)}` : `${args[0]} | null`;
    if (moduleOf(name) === BUILTIN_MODULE && this.sorts.get(name)?.definition.kind === "abstract") return "never";
    return this.nameOf(name) + (args.length > 0 ? `<${args.join(", ")}>` : "");
  }

  private holdsText(name: QualifiedName): boolean {
    return (
      name === SORTS.string ||
      name === SORTS.char ||
      subsortsOf(this.sorts.get(name) as SortDeclaration).some((subsort) => this.holdsText(subsort))
    );
  }

  /** `road_vehicle` becomes `RoadVehicle`. */
  private nameOf(sort: QualifiedName): string {
    let name = this.names.get(sort);
    if (name) return name;
    name = localName(sort).replace(/(?:^|_)([a-z])/g, (_, letter) => letter.toUpperCase());
    while (this.taken.has(name)) name += "_";
    this.taken.add(name);
    this.names.set(sort, name);
    return name;
  }
}

const parameterName = (name: string): string => `$${name}`;

const generalForm = (tag: string, args: readonly string[]): string =>
  `{ readonly tag: "${tag}"; readonly args: readonly [${args.join(", ")}] }`;
