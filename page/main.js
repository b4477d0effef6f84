// The page's state, and what each control does to it.

/** @param {string} id */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @type {PageData} */
const data = JSON.parse(byId("data").textContent);

/** @param {Kind} kind */
function link(kind) {
  /** @type {Vertex[]} */
  const nodes = data[kind].nodes.map((node, position) => ({ ...node, kind, position, needs: [], neededBy: [] }));
  for (const [source, target, edgeKind] of data[kind].edges) {
    const [from, to] = [nodes[source], nodes[target]];
    if (!from || !to) continue;
    from.needs.push({ to, kind: edgeKind });
    to.neededBy.push(from);
  }
  return nodes;
}

const graphs = { projects: link("projects"), tasks: link("tasks") };
const tasksById = new Map(graphs.tasks.map((task) => [task.id, task]));
const tagsByProject = new Map(graphs.projects.map((project) => [project.id, project.tags ?? []]));
for (const run of data.lastRun?.tasks ?? []) Object.assign(tasksById.get(run.id) ?? {}, { run });
data.lastRun?.criticalPath.forEach((id, step) => Object.assign(tasksById.get(id) ?? {}, { step }));
const criticalPath = data.lastRun?.criticalPath.flatMap((id) => tasksById.get(id) ?? []) ?? [];

/** @type {{ kind: Kind, view: "all" | "focus" | "critical", chosen: Vertex | undefined }} */
const state = { kind: data.first, view: "all", chosen: undefined };

const canvas = new Canvas(byId("canvas"), select, () => draw("focus"));

/** `centre`, what it depends on and what depends on it, as far as the chosen depth. @param {Vertex} centre */
function around(centre) {
  const reach = (/** @type {(node: Vertex) => Vertex[]} */ next) => {
    const distances = new Map([[centre, 0]]);
    for (const [node, distance] of distances) {
      if (distance >= Number(byId("depth").value)) break;
      for (const other of next(node)) if (!distances.has(other)) distances.set(other, distance + 1);
    }
    return [...distances.keys()];
  };
  return [...new Set([...reach((node) => node.needs.map(({ to }) => to)), ...reach((node) => node.neededBy)])];
}

/** @param {typeof state.view} view */
function draw(view) {
  const { chosen, kind } = state;
  state.view = view === "focus" && !chosen ? "all" : view;
  const nodes = view === "critical" ? criticalPath : view === "focus" && chosen ? around(chosen) : graphs[kind];
  showDetails();
  canvas.show(nodes);
  canvas.markChosen(chosen);
  search();
  for (const id of ["projects", "tasks", "all", "focus", "critical"]) byId(id).ariaPressed = String(id === kind || id === state.view);
  const count = nodes.length === graphs[kind].length ? nodes.length : `${nodes.length} of ${graphs[kind].length}`;
  byId("status").textContent = `${count} ${count === 1 ? kind.slice(0, -1) : kind}${canvas.isSparse ? " · choose one to see its edges" : ""}`;
}

function showDetails() {
  const { chosen, view } = state;
  const ofRun = view === "critical" && data.lastRun ? describeRun(data.lastRun, criticalPath, goTo) : [];
  const content = chosen ? describeNode(chosen, { data, tasks: graphs.tasks, choose: goTo }) : ofRun;
  byId("details").replaceChildren(...content);
  byId("details").hidden = content.length === 0;
  byId("details").scrollTop = 0;
  byId("focus").disabled = !chosen;
}

/** Chooses `node`, or nothing, and leaves the drawing where it is. @param {Vertex | undefined} node */
function select(node) {
  state.chosen = node;
  showDetails();
  canvas.markChosen(node);
}

/** Chooses `node`, and brings it into view. @param {Vertex} node */
function goTo(node) {
  const isDrawn = node.kind === state.kind && canvas.has(node);
  Object.assign(state, { kind: node.kind, chosen: node });
  if (!isDrawn || state.view === "focus") return draw("focus");
  select(node);
  canvas.reveal(node);
}

/** Lists and marks the nodes that hold every word of the search, the best match first. */
function search() {
  const text = byId("search").value.trim().toLowerCase();
  const words = text.split(/\s+/);
  const found = graphs[state.kind].filter((node) => {
    const haystack = [node.id, ...(tagsByProject.get(node.project) ?? []).map((tag) => `#${tag}`)].join(" ").toLowerCase();
    return words.every((word) => haystack.includes(word));
  });
  if (text) found.sort((a, b) => a.id.length - b.id.length);
  byId("results").replaceChildren(...(found.length > 0 ? nodeList(found, goTo) : [element("li", "Nothing matches.")]));
  canvas.markFound(text && found.length <= MAX_LISTED ? found.filter((node) => canvas.has(node)) : []);
  return found;
}

/**
 * @param {Kind} kind
 * @param {typeof state.view} view
 */
function switchTo(kind, view) {
  Object.assign(state, { kind, chosen: undefined });
  draw(view);
}

byId("projects").addEventListener("click", () => switchTo("projects", "all"));
byId("tasks").addEventListener("click", () => switchTo("tasks", "all"));
byId("critical").addEventListener("click", () => switchTo("tasks", "critical"));
byId("all").addEventListener("click", () => draw("all"));
byId("focus").addEventListener("click", () => draw("focus"));
byId("depth").addEventListener("change", () => state.chosen && draw("focus"));
byId("search").addEventListener("input", search);
byId("search").addEventListener("keydown", ({ key }) => {
  const [best] = key === "Enter" ? search() : [];
  if (!best) return;
  state.chosen = best;
  draw("focus");
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") switchTo(state.kind, "all");
  if (event.key !== "/" || event.target === byId("search")) return;
  event.preventDefault();
  byId("search").focus();
});

document.title = `${data.title ?? "workspace"} · vis graph`;
byId("title").textContent = data.title;
byId("critical").disabled = criticalPath.length === 0;
byId("critical").title = criticalPath.length === 0 ? "No run of these tasks has been recorded" : "The longest chain of the last run";
draw("all");
