import { keepLatest, type Pass } from './context.ts';

export function hasFinalizer({ resource, ports }: Pass): boolean {
  return resource.metadata.finalizers?.includes(ports.kind.finalizer) ?? false;
}

/** The resource version makes sure that nobody else's finalizer is lost in the rewrite of the list. */
async function setFinalizers(pass: Pass, finalizers: string[]): Promise<void> {
  const { kube, kind } = pass.ports;
  const { resourceVersion } = pass.resource.metadata;
  keepLatest(pass, await kube.patch(kind.type, pass.owner, { metadata: { resourceVersion, finalizers } }));
}

export async function addFinalizer(pass: Pass): Promise<void> {
  if (hasFinalizer(pass)) return;
  await setFinalizers(pass, [...(pass.resource.metadata.finalizers ?? []), pass.ports.kind.finalizer]);
}

export async function removeFinalizer(pass: Pass): Promise<void> {
  const others = (pass.resource.metadata.finalizers ?? []).filter((name) => name !== pass.ports.kind.finalizer);
  await setFinalizers(pass, others);
}
