// Where each node goes: in columns, with all that it depends on to its right. The work is linear but for the sorts,
// which a general layout's is not, and that keeps thousands of nodes instant.

const ROW = 40;
const GAP = 70;
const SWEEPS = 4;

/** A long name loses its middle. @param {Vertex} node */
function labelOf({ id }) {
  return id.length > 44 ? `${id.slice(0, 20)}…${id.slice(-23)}` : id;
}

/** @param {Vertex} node */
function widthOf(node) {
  return Math.max(44, labelOf(node).length * 7.4 + 20);
}

/**
 * Each node's longest distance to one that needs nothing. The edge that closes a circle does not count.
 * @param {Vertex[]} nodes
 */
function heights(nodes) {
  const shown = new Set(nodes);
  /** @type {Map<Vertex, number>} */
  const found = new Map();
  const open = new Set();
  const pending = [...nodes];
  for (let node = pending.at(-1); node; node = pending.at(-1)) {
    const needs = node.needs.map(({ to }) => to).filter((to) => shown.has(to));
    if (open.has(node)) {
      pending.pop();
      if (!found.has(node)) found.set(node, needs.reduce((most, to) => Math.max(most, (found.get(to) ?? -1) + 1), 0));
    } else {
      open.add(node);
      for (const to of needs) if (!open.has(to)) pending.push(to);
    }
  }
  return found;
}

/**
 * Moves each node towards the middle of its neighbours, which undoes most crossings.
 * @param {Vertex[][]} ranks
 */
function untangle(ranks) {
  /** @type {Map<Vertex, number>} From -0.5 at the top to 0.5 at the bottom. */
  const places = new Map();
  const place = (/** @type {Vertex[]} */ rank) => rank.forEach((node, at) => places.set(node, (at + 0.5) / rank.length - 0.5));
  ranks.forEach(place);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const rank of sweep % 2 === 0 ? ranks : ranks.toReversed()) {
      for (const node of rank) {
        const near = (sweep % 2 === 0 ? node.neededBy : node.needs.map(({ to }) => to)).flatMap((other) => places.get(other) ?? []);
        if (near.length > 0) places.set(node, near.reduce((sum, one) => sum + one) / near.length);
      }
      place(rank.sort((a, b) => (places.get(a) ?? 0) - (places.get(b) ?? 0)));
    }
  }
}

/**
 * @param {Vertex[]} nodes
 * @param {number} aspect The width of the view over its height.
 */
function layOut(nodes, aspect) {
  const height = heights(nodes);
  /** @type {Vertex[][]} */
  const ranks = [];
  for (const node of nodes) (ranks[height.get(node) ?? 0] ??= []).push(node);
  untangle(ranks.reverse());

  /** @type {Map<Vertex, { x: number, y: number }>} */
  const positions = new Map();
  // A single chain reads best from the top down.
  if (nodes.length > 3 && ranks.length === nodes.length) {
    ranks.flat().forEach((node, at) => positions.set(node, { x: 0, y: at * ROW * 1.5 }));
    return positions;
  }
  // A crowded rank takes several columns, so that the whole has about the shape of the view.
  const area = nodes.reduce((sum, node) => sum + (widthOf(node) + GAP / 2) * ROW, 0);
  const rows = Math.max(16, Math.ceil(Math.sqrt(area / aspect) / ROW));
  let left = 0;
  for (const rank of ranks) {
    const width = rank.reduce((most, node) => Math.max(most, widthOf(node)), 0) + GAP / 4;
    const columns = Math.ceil(rank.length / rows);
    const middle = (Math.ceil(rank.length / columns) - 1) / 2;
    const pitch = nodes.length < 30 ? ROW * 1.6 : ROW;
    rank.forEach((node, at) => {
      positions.set(node, { x: left + ((at % columns) + 0.5) * width, y: (Math.floor(at / columns) - middle) * pitch });
    });
    left += columns * width + GAP * 0.75;
  }
  return positions;
}

/**
 * How far an edge must curve to pass behind no other node. 0 is straight, which is also the last resort.
 * @param {Vertex} from
 * @param {Vertex} to
 * @param {Map<Vertex, { x: number, y: number }>} positions
 */
function bendOf(from, to, positions) {
  const [start, end] = [positions.get(from), positions.get(to)];
  if (!start || !end) return 0;
  const [dx, dy] = [end.x - start.x, end.y - start.y];
  const others = [...positions].filter(([node]) => node !== from && node !== to);
  const isClear = (/** @type {number} */ bend) =>
    Array.from({ length: 19 }, (_, step) => (step + 1) / 20).every((t) => {
      const aside = (2 * t * (1 - t) * bend) / Math.hypot(dx, dy);
      const [x, y] = [start.x + dx * t - dy * aside, start.y + dy * t + dx * aside];
      return others.every(([node, at]) => Math.abs(at.y - y) > 17 || Math.abs(at.x - x) > widthOf(node) / 2 + 4);
    });
  return [0, 1, -1, 2, -2, 3, -3, 5, -5].map((rows) => rows * ROW).find(isClear) ?? 0;
}
