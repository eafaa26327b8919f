import { apacheCrds } from './apache/crds.ts';
import { flinkApplicationParts } from './flinkapplication/crd.ts';
import { flinkClusterParts } from './flinkcluster/crd.ts';
import type { CrdParts } from './shared/crd.ts';

export function crds(): CrdParts[] {
  return [flinkApplicationParts(), ...apacheCrds, flinkClusterParts()];
}
