import type { Command } from 'commander';
import { examples, program } from '../../../src/cli/plugin/program.ts';

export function pluginReference(): string {
  return `<!-- Generated from the command's definitions by \`npm run generate\`. Do not edit. -->
# kubectl flink

A kubectl plugin that watches and drives releases. [Install](install.md#the-commands) says how to get it. In a pipeline:

\`\`\`sh
kubectl flink diff -f ledger.yaml
kubectl apply -f ledger.yaml
kubectl flink status ledger --timeout 10m
\`\`\`

| Verb | Does |
|---|---|
${program.commands.map((verb) => `| [\`${verb.name()}\`](#${verb.name()}) | ${capitalised(verb.summary())} |`).join('\n')}

Every verb takes these flags. kubectl wants them after the word \`flink\`.

${flags(program)}

A name may also be written as \`flinkapp/NAME\`. There is no colour in a pipe, or with \`NO_COLOR\` set.

## Rights

The plugin uses your kubeconfig, and never talks to the operator. \`logs\` and \`ui\` run \`kubectl\` itself.

| Verb | Needs on the application | And |
|---|---|---|
| \`list\` | \`list\` | |
| \`status\`, \`history\`, \`diff\` | \`get\` | |
| \`get\` | \`get\` | \`list\` on pods, to show them |
| \`promote\`, \`abort\`, \`retry\`, \`restart\`, \`savepoint\`, \`suspend\`, \`resume\`, \`take-over\` | \`get\`, \`patch\` | |
| \`undo\` | \`get\`, \`patch\` | \`get\` on ControllerRevisions |
| \`logs\` | \`get\` | \`get\` and \`list\` on pods, \`get\` on \`pods/log\` |
| \`ui\` | \`get\` | \`get\` and \`list\` on pods, \`create\` on \`pods/portforward\`, \`get\` on ControllerRevisions |

${program.commands.map(section).join('\n\n')}
`;
}

function section(verb: Command): string {
  const usage = [program.name(), verb.name(), verb.usage()].join(' ');
  const shown = ['```sh', ...(examples.get(verb.name()) ?? []), '```'].join('\n');
  return [`## ${verb.name()}`, `\`${usage}\``, verb.description(), flags(verb), shown].join('\n\n');
}

function flags({ options }: Command): string {
  const rows = options.map(({ flags: written, description, argChoices }) => {
    const choices = argChoices ? `. One of ${argChoices.map((choice) => `\`${choice}\``).join(', ')}` : '';
    return `| \`${written}\` | ${capitalised(description)}${choices} |`;
  });
  return ['| Flag | Meaning |', '|---|---|', ...rows].join('\n');
}

function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
