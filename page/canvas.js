// The drawing itself, which Cytoscape.js pans, zooms and paints.

/** Past this many edges nothing can be told apart, so only those of the selection and the critical path are drawn. */
const MAX_EDGES = 1200;
/** Past this many nodes, edges go straight. */
const MAX_ROUTED = 80;
const MAX_FIT_ZOOM = 1.25;
const DOUBLE_CLICK_MS = 400;

/** @returns {import("cytoscape").StylesheetJson} */
function canvasStyle() {
  const colour = (/** @type {string} */ name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
  const stroke = (/** @type {string} */ name) => ({ "line-color": colour(name), "target-arrow-color": colour(name) });
  return [
    {
      selector: "node",
      style: {
        shape: "round-rectangle",
        width: "data(width)",
        height: 26,
        label: "data(label)",
        color: colour("ink"),
        "font-family": "ui-monospace, monospace",
        "font-size": 12,
        "min-zoomed-font-size": 5,
        "text-valign": "center",
        "background-color": colour("panel"),
        "border-color": colour("faint"),
        "border-width": 1,
      },
    },
    { selector: "edge", style: { width: 1.2, "curve-style": "straight", "target-arrow-shape": "triangle", ...stroke("line") } },
    { selector: "edge[kind]", style: { "line-style": "dashed" } },
    { selector: "edge[bend]", style: { "curve-style": "unbundled-bezier", "control-point-distances": "data(bend)" } },
    { selector: "edge.near", style: { width: 2, "z-index": 1, ...stroke("accent") } },
    { selector: "node.near", style: { "border-color": colour("accent"), "border-width": 2 } },
    { selector: "edge.critical", style: { width: 3, "z-index": 2, ...stroke("critical") } },
    { selector: "node.critical", style: { "border-color": colour("critical"), "border-width": 3 } },
    { selector: "node.found, node.chosen", style: { "background-color": colour("accent"), color: colour("paper") } },
    { selector: "node.found", style: { "background-opacity": 0.7 } },
  ];
}

class Canvas {
  /** @type {Map<Vertex, { x: number, y: number }>} */
  #positions = new Map();
  #library;
  /** Whether edges are left out. */
  isSparse = false;
  /** Whether the reader has panned or zoomed since the last fit. */
  #isMoved = false;

  /**
   * @param {HTMLElement} container
   * @param {(node: Vertex | undefined) => void} onClick
   * @param {() => void} onDoubleClick
   */
  constructor(container, onClick, onDoubleClick) {
    const options = { container, style: canvasStyle(), minZoom: 0.01, maxZoom: 3, autoungrabify: true, autounselectify: true };
    this.#library = cytoscape({ ...options, multiClickDebounceTime: DOUBLE_CLICK_MS });
    this.#library.on("tap", ({ target }) => onClick(target === this.#library ? undefined : target.scratch("_vertex")));
    this.#library.on("dbltap", "node", onDoubleClick);
    this.#library.on("dragpan scrollzoom pinchzoom", () => void (this.#isMoved = true));
    // The first half of a double click opens a panel, and the node must stay put for the second.
    const refit = () => (this.#isMoved ? this.#library.resize() : this.fit());
    new ResizeObserver(() => setTimeout(refit, DOUBLE_CLICK_MS)).observe(container);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#library.style(canvasStyle()));
  }

  /** @param {Vertex} node */
  has(node) {
    return this.#positions.has(node);
  }

  /** @param {Vertex[]} nodes */
  show(nodes) {
    const library = this.#library.resize();
    this.#positions = layOut(nodes, library.width() / Math.max(1, library.height()));
    const edges = nodes.flatMap((node) => node.needs.filter(({ to }) => this.has(to)).map((need) => this.#edge(node, need)));
    this.isSparse = edges.length > MAX_EDGES;
    const drawn = [...this.#positions].map(([node, position]) => ({
      data: { id: `n${node.position}`, label: labelOf(node), width: widthOf(node) },
      classes: node.step === undefined ? "" : "critical",
      scratch: { _vertex: node },
      position: { ...position },
    }));
    library.batch(() => {
      library.elements().remove();
      library.add([...drawn, ...edges.filter((edge) => !this.isSparse || edge.classes)]);
    });
    this.fit();
  }

  fit() {
    this.#isMoved = false;
    const library = this.#library.resize().fit(undefined, 30);
    if (library.zoom() > MAX_FIT_ZOOM) library.zoom(MAX_FIT_ZOOM).center();
  }

  /** @param {Vertex[]} nodes */
  markFound(nodes) {
    this.#library.batch(() => {
      this.#library.nodes(".found").removeClass("found");
      for (const node of nodes) this.#drawn(node).addClass("found");
    });
  }

  /** Marks `node` and its neighbours. @param {Vertex | undefined} node */
  markChosen(node) {
    const library = this.#library;
    library.batch(() => {
      library.elements(".near, .chosen").removeClass("near chosen");
      if (this.isSparse) library.edges().not(".critical").remove();
      if (!node || !this.has(node)) return;
      if (this.isSparse) {
        const incident = [node, ...node.neededBy].flatMap((from) => {
          const needs = from.needs.filter(({ to }) => (from === node || to === node) && this.has(from) && this.has(to));
          return needs.map((need) => this.#edge(from, need));
        });
        library.add(incident.filter((edge) => !edge.classes));
      }
      this.#drawn(node).addClass("chosen").neighborhood().addClass("near");
    });
  }

  /** Brings `node` into view, at a size that can be read. @param {Vertex} node */
  reveal(node) {
    const library = this.#library.resize();
    const { x, y } = this.#drawn(node).renderedPosition();
    const isInView = x > 0 && y > 0 && x < library.width() && y < library.height();
    if (library.zoom() >= 0.5 && (isInView || !this.#isMoved)) return;
    this.#isMoved = true;
    library.zoom(Math.max(library.zoom(), 0.9)).center(this.#drawn(node));
  }

  /** @param {Vertex} node */
  #drawn(node) {
    return this.#library.getElementById(`n${node.position}`);
  }

  /**
   * @param {Vertex} from
   * @param {Vertex["needs"][number]} need
   */
  #edge(from, { to, kind }) {
    const bend = this.#positions.size <= MAX_ROUTED ? bendOf(from, to, this.#positions) : 0;
    return {
      data: { source: `n${from.position}`, target: `n${to.position}`, ...(kind && { kind }), ...(bend !== 0 && { bend }) },
      classes: to.step !== undefined && from.step === to.step + 1 ? "critical" : "",
    };
  }
}
