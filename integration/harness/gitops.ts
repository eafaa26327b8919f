// Runs the health checks of deploy/gitops as Argo CD and Flux would, in Lua and CEL interpreters from npm.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { evaluate } from '@marcbachmann/cel-js';
import { LuaFactory } from 'wasmoon';
import { parse } from 'yaml';
import { checkout } from '../cluster/paths.ts';

const load = (file: string): unknown => parse(readFileSync(join(checkout, 'deploy/gitops', file), 'utf8'));

interface Resource {
  apiVersion: string;
  kind: string;
  status?: unknown;
}

export async function argoHealth(resource: Resource): Promise<{ status: string; message?: string }> {
  const { data } = load('argocd-cm.yaml') as { data: Record<string, string> };
  const lua = await new LuaFactory().createEngine({ enableProxy: false });
  try {
    lua.global.set('obj', resource);
    return await lua.doString(
      data[`resource.customizations.health.${resource.apiVersion.split('/')[0]}_${resource.kind}`] ?? '',
    );
  } finally {
    lua.global.close();
  }
}

/** The first expression that is true decides. Flux goes on waiting if none is, or while there is no status to read. */
export function fluxHealth(resource: Resource): string {
  const { spec } = load('flux-kustomization.yaml') as { spec: { healthCheckExprs: Record<string, string>[] } };
  const check = spec.healthCheckExprs.find(
    ({ apiVersion, kind }) => apiVersion === resource.apiVersion && kind === resource.kind,
  );
  const holds = (name: string): boolean => evaluate(check?.[name] ?? 'false', { ...resource }) === true;
  return (resource.status === undefined ? undefined : ['inProgress', 'failed', 'current'].find(holds)) ?? 'inProgress';
}
