import type { RenderedObject } from '../../workload/object.ts';
import { disruptionBudget, ingress, service } from '../../workload/render.ts';
import { frontName, ingressHost } from './names.ts';
import { baseLabels, type Blueprint, ports, selector } from './objects.ts';
import { portOf } from './settings.ts';
import type { Spec } from './spec.ts';

/** `current` is the spec as it is now, which has the last word on what needs no restart. */
export function frontObjects(blueprint: Blueprint, active: boolean, current: Spec): RenderedObject[] {
  const coloured = blueprint.colour ? front(blueprint, blueprint, current) : [];
  return active ? [...coloured, ...front(blueprint, {}, current), ...budget(blueprint, current)] : coloured;
}

function front(blueprint: Blueprint, { colour }: Pick<Blueprint, 'colour'>, current: Spec): RenderedObject[] {
  const { owner, spec, options } = blueprint;
  const name = frontName(owner.name, colour);
  const stable = service(owner, {
    name,
    labels: baseLabels(owner, colour),
    selector: selector({ ...blueprint, colour }, 'jobmanager'),
    ports: ports(spec, 'jobmanager'),
  });
  const host = ingressHost(options, current.ingress, { application: owner.name, colour });
  if (!host) return [stable];
  const { className, annotations, tls } = current.ingress ?? {};
  const labels = { ...blueprint.labels, ...baseLabels(owner) };
  const port = portOf(spec, 'uiPort');
  const secured = tls && [{ hosts: [host], ...tls }];
  return [stable, ingress(owner, { name, labels, annotations, className, tls: secured, host, service: name, port })];
}

function budget({ owner }: Blueprint, { disruptionBudget: limit }: Spec): RenderedObject[] {
  const labels = baseLabels(owner);
  return limit ? [disruptionBudget(owner, { name: owner.name, labels, selector: labels, limit })] : [];
}
