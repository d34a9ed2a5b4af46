/** JSON values as the host sees them, whether they were read from text or are terms. */

/** A number keeps its spelling, so that no digit is lost before it is known whether an `int` or a `real` is wanted. */
export type Scalar =
  | { readonly kind: "null" | "boolean" | "number"; readonly spelling: string }
  | { readonly kind: "string"; readonly text: string };

/** An array has no names. An object has one for each child. */
export interface Container<Child> {
  readonly kind: "array" | "object";
  readonly names: string[];
  readonly children: Child[];
}

/** The top level of a value. */
export type Node<Child> = Scalar | Container<Child>;

/** A value that was read from text. */
export type Json = Scalar | Container<Json>;

/** Shows the top level of a value, so that one walk serves both what was read and terms. */
export type View<Value> = (value: Value) => Node<Value>;

export const asRead: View<Json> = (value) => value;

export function isContainer<Child>(node: Node<Child>): node is Container<Child> {
  return node.kind === "array" || node.kind === "object";
}
