import type { RenderedObject } from '../../workload/object.ts';
import { disruptionBudget, ingress, service } from '../../workload/render.ts';
import { ingressHost, serviceName } from './names.ts';
import { baseLabels, ports, type RenderInput, selector } from './objects.ts';
import { portOf } from './settings.ts';
import type { Spec } from './spec.ts';

/**
 * Returns the objects that outlast clusters. Fields that need no restart are taken from `current`, the spec as it is
 * now.
 */
export function stableObjects(input: RenderInput, active: boolean, current: Spec): RenderedObject[] {
  const coloured = input.colour ? stableService(input, input, current) : [];
  return active ? [...coloured, ...stableService(input, {}, current), ...budget(input, current)] : coloured;
}

function stableService(input: RenderInput, { colour }: Pick<RenderInput, 'colour'>, current: Spec): RenderedObject[] {
  const { owner, spec, options } = input;
  const name = serviceName(owner.name, colour);
  const stable = service(owner, {
    name,
    labels: baseLabels(owner, colour),
    selector: selector({ ...input, colour }, 'jobmanager'),
    ports: ports(spec, 'jobmanager'),
  });
  const host = ingressHost(options, current.ingress, { application: owner.name, colour });
  if (!host) return [stable];
  const { className, annotations, tls } = current.ingress ?? {};
  const labels = { ...input.labels, ...baseLabels(owner) };
  const port = portOf(spec, 'uiPort');
  const secured = tls && [{ hosts: [host], ...tls }];
  return [stable, ingress(owner, { name, labels, annotations, className, tls: secured, host, service: name, port })];
}

function budget({ owner }: RenderInput, { disruptionBudget: limit }: Spec): RenderedObject[] {
  const labels = baseLabels(owner);
  return limit ? [disruptionBudget(owner, { name: owner.name, labels, selector: labels, limit })] : [];
}
