import type { Curve } from './results.ts';

const [width, height, margin] = [420, 190, { left: 56, right: 14, top: 26, bottom: 24 }];
const [columns, legendHeight] = [2, 28];
const colours = ['#2a7ab0', '#2a9d62', '#d9822b', '#999'];

/** One chart, whose axes both begin at 0. */
function panelOf(title: string, curves: Curve[], colourOf: (name: string) => string | undefined): string {
  const seconds = Math.max(1, ...curves.map(({ values, everySeconds }) => (values.length - 1) * everySeconds));
  const highest = Math.max(1, ...curves.flatMap(({ values }) => values));
  const [left, right, top, bottom] = [margin.left, width - margin.right, margin.top, height - margin.bottom];
  const lines = curves.map(({ name, values, everySeconds }) => {
    const points = values.map((value, index) => [
      Math.round(left + ((right - left) * index * everySeconds) / seconds),
      Math.round(bottom - ((bottom - top) * value) / highest),
    ]);
    return `<polyline points="${points.join(' ')}" fill="none" stroke="${colourOf(name)}" stroke-width="1.5"/>`;
  });
  return [
    `<text x="${left}" y="${top - 8}" font-weight="bold">${title}</text>`,
    `<path d="M${left} ${top}V${bottom}H${right}" fill="none" stroke="#444"/>`,
    `<text x="${left - 5}" y="${top + 8}" text-anchor="end">${Math.round(highest).toLocaleString('en')}</text>`,
    `<text x="${left - 5}" y="${bottom}" text-anchor="end">0</text>`,
    `<text x="${right}" y="${bottom + 15}" text-anchor="end">${Math.round(seconds / 60)} min</text>`,
    ...lines,
  ].join('\n');
}

/** Returns an SVG with one chart for each title, in which the curves of one name have one colour. */
export function curvesChartOf(curves: Curve[]): string {
  const names = [...new Set(curves.map(({ name }) => name))];
  const colourOf = (name: string): string | undefined => colours[names.indexOf(name) % colours.length];
  const legend = names.map(
    (name, index) =>
      `<text x="${margin.left + 190 * index}" y="18" fill="${colourOf(name)}" font-weight="bold">${name}</text>`,
  );
  const panels = [...Map.groupBy(curves, ({ title }) => title)].map(([title, own], index) => {
    const [x, y] = [(index % columns) * width, legendHeight + Math.floor(index / columns) * height];
    return `<g transform="translate(${x} ${y})">\n${panelOf(title, own, colourOf)}\n</g>`;
  });
  const [across, down] = [columns * width, legendHeight + Math.ceil(panels.length / columns) * height];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${across} ${down}" width="${across}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="#fff"/>
${[...legend, ...panels].join('\n')}
</svg>
`;
}
