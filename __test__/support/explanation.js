// Rebuilds a task from its explanation, with no knowledge of how layers merge.

const LISTS = ["args", "dependsOn", "inputs", "outputs", "aliases"];

/** An option's value is JSON unless it is text. */
function parse(value) {
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

/** The task that the kept entries make. `defaults` are the options of a task that sets none. */
export function rebuild({ entries }, defaults) {
  const kept = entries.filter((entry) => entry.state === "kept");
  const values = (field) => kept.filter((entry) => entry.field === field).map((entry) => entry.value);
  const set = kept.filter((entry) => entry.field.startsWith("options."));
  const options = { ...defaults, ...Object.fromEntries(set.map(({ field, value }) => [field.slice(8), parse(value)])) };
  options.cache = parse(values("cache").join());
  options.passThroughEnv &&= [...options.passThroughEnv, ...values("passThroughEnv")];
  return {
    command: values("command").join("\n"),
    ...Object.fromEntries(LISTS.map((field) => [field, values(field)])),
    env: Object.fromEntries(values("env").map((pair) => pair.split(/=(.*)/s, 2))),
    options,
  };
}

/** The parts of a resolved task that `rebuild` gives. */
export const rebuilt = (task) => Object.fromEntries(["command", ...LISTS, "env", "options"].map((key) => [key, task[key]]));
