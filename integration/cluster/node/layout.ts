import { join } from 'node:path';
import { paths } from '../paths.ts';

export interface NodeLayout {
  name: string;
  address: string;
  /** The addresses of its pods, and its own. */
  subnet: string;
  /** For its configuration and state. */
  folder: string;
}

function layout(index: number, name: string, folder: string): NodeLayout {
  return { name, address: `10.244.${index}.1`, subnet: `10.244.${index}.0/24`, folder };
}

/** It has the control plane, and is the only node unless a scenario starts more. */
export const mainNode = layout(0, 'node', paths.run);

export function workerNode(index: number): NodeLayout {
  return layout(index, `worker-${index}`, join(paths.run, `worker-${index}`));
}
