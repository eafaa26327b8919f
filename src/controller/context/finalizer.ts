import { keepLatest, type ReconcileContext } from './context.ts';

export function hasFinalizer({ resource, ports }: ReconcileContext): boolean {
  return resource.metadata.finalizers?.includes(ports.kind.finalizer) ?? false;
}

/** The resource version makes sure that nobody else's finalizer is lost in the rewrite of the list. */
async function setFinalizers(ctx: ReconcileContext, finalizers: string[]): Promise<void> {
  const { kube, kind } = ctx.ports;
  const { resourceVersion } = ctx.resource.metadata;
  keepLatest(ctx, await kube.patch(kind.type, ctx.owner, { metadata: { resourceVersion, finalizers } }));
}

export async function addFinalizer(ctx: ReconcileContext): Promise<void> {
  if (hasFinalizer(ctx)) return;
  await setFinalizers(ctx, [...(ctx.resource.metadata.finalizers ?? []), ctx.ports.kind.finalizer]);
}

export async function removeFinalizer(ctx: ReconcileContext): Promise<void> {
  const others = (ctx.resource.metadata.finalizers ?? []).filter((name) => name !== ctx.ports.kind.finalizer);
  await setFinalizers(ctx, others);
}
