/** The compiler recurses over nested text, and these keep it well inside the host's stack. */

/** Brackets, conditionals, `naf` and `islistof` inside one another. */
export const MAX_NESTING = 200;

/** Operators applied one to the result of another, as in `A + B + C`. A list is no such chain, and has no limit. */
export const MAX_OPERATOR_DEPTH = 1000;

/** Arguments of a relation, function, constructor or type. */
export const MAX_ARITY = 255;

export const MAX_FILE_LENGTH = 50_000_000;
