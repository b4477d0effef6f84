// The panels beside the graph. All text goes in as text, never as markup.

/** A list stops here, and search finds the rest. */
const MAX_LISTED = 200;

/**
 * @param {keyof HTMLElementTagNameMap} tag
 * @param {(string | Node)[]} children
 */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** @param {number} ms */
function duration(ms) {
  if (ms < 1000) return `${ms} ms`;
  return ms < 60_000 ? `${(ms / 1000).toFixed(1)} s` : `${Math.floor(ms / 60_000)} min ${Math.floor(ms / 1000) % 60} s`;
}

/**
 * @param {Vertex[]} nodes
 * @param {(node: Vertex) => void} choose
 */
function nodeList(nodes, choose) {
  const items = nodes.slice(0, MAX_LISTED).map((node) => {
    const button = element("button", node.id, ...(node.run ? [element("span", duration(node.run.durationMs))] : []));
    button.classList.toggle("critical", node.step !== undefined);
    button.addEventListener("click", () => choose(node));
    return element("li", button);
  });
  return nodes.length > MAX_LISTED ? [...items, element("li", element("small", `and ${nodes.length - MAX_LISTED} more`))] : items;
}

/**
 * @param {string} title
 * @param {HTMLElement[]} items
 */
function section(title, items) {
  return items.length === 0 ? [] : [element("h3", title), element("ul", ...items)];
}

/**
 * @param {Vertex} task
 * @param {PageData} data
 */
function explanation(task, { explanations, texts }) {
  const spell = (/** @type {number[]} */ row) => row.map((position) => texts[position] ?? "");
  const [entries, skipped] = explanations[task.position] ?? [[], []];
  /** @type {Map<string, HTMLElement[]>} */
  const fields = new Map();
  for (const [field = "", value = "", state = "", rule, place] of entries.map(spell)) {
    const [group = "", option] = field.split(".");
    const item = element("li", element("code", option ? `${option}: ${value}` : value), element("small", `${rule} · ${place}`));
    item.className = state;
    fields.set(group, [...(fields.get(group) ?? []), item]);
  }
  const blocks = skipped.map(spell).map(([reason = "", place = ""]) => element("li", reason, element("small", place)));
  return [...[...fields].flatMap(([field, items]) => section(field, items)), ...section("Not applied", blocks)];
}

/**
 * @param {Vertex} node
 * @param {{ data: PageData, tasks: Vertex[], choose: (node: Vertex) => void }} page
 */
function describeNode(node, { data, tasks, choose }) {
  const { run, step } = node;
  const facts = [
    [node.root, node.projectType, node.layer && `layer ${node.layer}`, ...(node.tags ?? []).map((tag) => `#${tag}`)].filter(Boolean).join(" · "),
    run && `Last run: ${run.status}, ${duration(run.durationMs)}${step === undefined ? "" : ", on the critical path"}`,
  ];
  const own = node.kind === "projects" ? tasks.filter((task) => task.project === node.id) : [];
  return [
    element("h2", node.id),
    ...facts.flatMap((fact) => (fact ? [element("p", fact)] : [])),
    ...(node.kind === "tasks" ? explanation(node, data) : section("Tasks", nodeList(own, choose))),
    ...section(node.kind === "tasks" ? "Waits for" : "Depends on", nodeList(node.needs.map(({ to }) => to), choose)),
    ...section("Needed by", nodeList(node.neededBy, choose)),
  ];
}

/**
 * @param {NonNullable<PageData["lastRun"]>} run
 * @param {Vertex[]} path
 * @param {(node: Vertex) => void} choose
 */
function describeRun(run, path, choose) {
  const sum = path.reduce((total, task) => total + (task.run?.durationMs ?? 0), 0);
  const missing = run.criticalPath.length - path.length;
  return [
    element("h2", "Critical path"),
    element("p", `${duration(sum)} of a run of ${duration(run.durationMs)}, which ended on ${new Date(run.endedAt).toLocaleString()}.`),
    ...(missing > 0 ? [element("p", `${missing} more of its tasks are not in this graph.`)] : []),
    ...section("In the order of running", nodeList(path, choose)),
  ];
}
