import { parser, VectorSelector } from '@prometheus-io/lezer-promql';

/** Makes every selector of a query ask for this label too. Throws for a query that Prometheus's own grammar refuses. */
export function confined(promql: string, label: string, value: string): string {
  const matcher = `${label}=${JSON.stringify(value)}`;
  const insertions: [position: number, text: string][] = [];
  // Prometheus ends a comment at a carriage return too, and this grammar does not.
  if (/\r/.test(promql)) return confined(promql.replaceAll('\r', '\n'), label, value);
  parser.parse(promql).iterate({
    enter({ type, node, from, to }) {
      if (type.isError) throw new Error(`the query is not PromQL at character ${from + 1}`);
      if (type.id !== VectorSelector) return;
      const matchers = node.getChild('LabelMatchers');
      insertions.push(matchers ? [matchers.from + 1, `${matcher},`] : [to, `{${matcher}}`]);
    },
  });
  return insertions.reduceRight((text, [at, more]) => text.slice(0, at) + more + text.slice(at), promql);
}
