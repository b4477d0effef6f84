// A comparison as an SVG bar chart. Each scenario has a scale of its own.

const [WIDTH, LABELS, BARS, ROW] = [720, 170, 460, 20];

/**
 * @param {string[]} titles vis comes first.
 * @param {Record<string, number[]>} results Milliseconds, in the order of `titles`.
 */
export function chart(titles, results) {
  const group = (titles.length + 1) * ROW;
  const groups = Object.entries(results).map(([scenario, times], index) => {
    const top = ROW + index * group;
    const bars = times.map((time, row) => {
      const [y, length] = [top + row * ROW, Math.max(1, Math.round((time / Math.max(...times)) * BARS))];
      return [
        `<text x="${LABELS - 8}" y="${y + 13}" text-anchor="end">${titles[row]}</text>`,
        `<rect x="${LABELS}" y="${y + 2}" width="${length}" height="${ROW - 5}" fill="${row === 0 ? "#0969da" : "#afb8c1"}"/>`,
        `<text x="${LABELS + length + 6}" y="${y + 13}">${Math.round(time).toLocaleString("en")} ms</text>`,
      ].join("");
    });
    return [`<text x="16" y="${top + 13}" font-weight="bold">${scenario}</text>`, ...bars].join("\n");
  });
  const size = `width="${WIDTH}" height="${ROW + groups.length * group}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13" fill="#1f2328">
<title>Time taken in each scenario. Shorter is better.</title>
<rect ${size} fill="#fff"/>
${groups.join("\n")}
</svg>
`;
}
