import type { Row } from './results.ts';

const [labelWidth, barWidth, rowHeight] = [400, 340, 24];

/** One bar for each row, on one linear scale, as SVG. A tick marks the worst sample. */
export function chartOf(title: string, rows: Row[]): string {
  const longest = Math.max(...rows.map(({ value, worst = value }) => worst));
  const x = (value: number): number => Math.round(labelWidth + Math.max(1, (value / longest) * barWidth));
  const bars = rows.map(({ name, unit, bar, value, worst = value }, index) => {
    const y = (index + 1.5) * rowHeight;
    const fill = bar === 'ours' ? '#2a7ab0' : '#999';
    return [
      `<text x="${labelWidth - 8}" y="${y + 13}" text-anchor="end">${name}</text>`,
      `<rect x="${labelWidth}" y="${y}" width="${x(value) - labelWidth}" height="16" fill="${fill}"/>`,
      `<rect x="${x(worst) - 1}" y="${y}" width="1" height="16"/>`,
      `<text x="${x(worst) + 6}" y="${y + 13}">${value} ${unit}</text>`,
    ].join('');
  });
  const [width, height] = [labelWidth + barWidth + 70, (rows.length + 2) * rowHeight];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="#fff"/><text x="8" y="20" font-weight="bold">${title}</text>
${bars.join('\n')}
</svg>
`;
}
