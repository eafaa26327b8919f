import { Option, type Command } from 'commander';
import { flagOf, klogFlags, lyftSettings, ownSettings } from './run/schema.ts';

export function addRunCommand(program: Command): void {
  const command = program.command('run').description('Run the operator, in a pod or with --kubeconfig');
  for (const [name, schema] of Object.entries(ownSettings.shape)) {
    const option = new Option(flagOf(schema), schema.description);
    if (['namespace', 'kind', 'drainTaint'].includes(name))
      option.argParser((value, earlier?: string[]) => [...(earlier ?? []), value]);
    command.addOption(option);
  }
  for (const [key, schema] of Object.entries(lyftSettings.shape)) {
    const { value = '<value>', ignored } = schema.meta() ?? {};
    command.addOption(new Option(`--${key} ${String(value)}`, schema.description).hideHelp(ignored === true));
  }
  for (const flag of klogFlags) command.addOption(new Option(flag).hideHelp());

  command.action(async (flags: Record<string, unknown>) => {
    // Loading takes a moment, and a signal in that moment must also end in a clean exit.
    const stopping = new AbortController();
    for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => stopping.abort());
    const { main } = await import('./run/main.ts');
    await main(flags, stopping.signal);
  });
}
