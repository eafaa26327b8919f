import { join } from 'node:path';
import type { Command } from '../process.ts';
import { mainNode } from './layout.ts';

/** Run on the node, loads a folder from `buildImages` unless it is the last that was loaded under this name. */
export function importImages(folder: string, name = 'images', node = mainNode): Command {
  const script = `set -eo pipefail
    [ "$(readlink "$2")" != "$1" ] || exit 0
    tar --create --dereference --directory "$1" . | ctr --namespace k8s.io images import -
    ln -sfn "$1" "$2"`;
  return ['bash', '-c', script, 'import-images', folder, join(node.folder, name)];
}
