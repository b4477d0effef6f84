// The types of `vis-tasks/generate`.

interface Question {
  /** What a terminal asks. Without it, only a required option that has no default is asked for. */
  prompt?: string;
  /** Refuses to go on without a value, or with an empty one. */
  required?: boolean;
  /** Keeps the option at its default: it is neither asked for nor set from the command line. */
  internal?: boolean;
  /** Lower ones are asked first. @default 100 */
  order?: number;
}

export type Choice = string | { value: string; label?: string };

/** One variable of a template. With no default and no answer it is empty, zero, false, or an enum's first value. */
export type Option = Question &
  (
    | { type: "string"; default?: string }
    | { type: "number"; default?: number }
    | { type: "boolean"; default?: boolean }
    | { type: "array"; default?: readonly string[] }
    | { type: "object"; default?: Readonly<Record<string, unknown>> }
    | { type: "enum"; values: readonly Choice[]; multiple?: false; default?: string }
    | { type: "enum"; values: readonly Choice[]; multiple: true; default?: readonly string[] }
  );

type Chosen<C> = C extends { value: infer Value } ? Value : C;

/** What `produce` receives for an option. */
export type ValueOf<O extends Option> = O extends { values: readonly (infer C)[] }
  ? O extends { multiple: true }
    ? Chosen<C>[]
    : Chosen<C>
  : { string: string; number: number; boolean: boolean; array: string[]; object: Record<string, unknown>; enum: string }[O["type"]];

export interface Builtins {
  /** The destination, as an absolute path. */
  dest_dir: string;
  /** The destination, as it was given. */
  dest_rel_dir: string;
  working_dir: string;
  workspace_root: string;
}

/** Contents by path. An object is a folder, and `false` or `undefined` is no file. */
export interface Files {
  readonly [path: string]: string | Uint8Array | Files | false | undefined;
}

/** A shell line, or several. A lower `phase` runs first (the default is 0), and `silent` drops their stdout. */
export type Script = string | { commands: readonly string[]; phase?: number; silent?: boolean };

export interface Creation {
  /** From the destination. No path may lead out of it. */
  files?: Files;
  /** Run in the destination, once the files are written. */
  scripts?: readonly Script[];
  /** Printed at the end. */
  suggestions?: readonly string[];
}

export interface Template<Options extends Record<string, Option> = Record<string, Option>> {
  about?: { name?: string; description?: string };
  /** From the current folder, or with a leading `/` from the workspace root. `[name]` is an option's value. */
  destination?: string;
  options?: Options;
  /** It runs under `--dry-run` too, so it should write nothing itself. */
  produce(context: { options: { [Name in keyof Options]: ValueOf<Options[Name]> }; builtins: Builtins }): Creation | Promise<Creation>;
}

/** Gives types to the default export of a module in `.vis/templates`. Returns its argument. */
export function createTemplate<const Options extends Record<string, Option> = {}>(template: Template<Options>): Template<Options>;
