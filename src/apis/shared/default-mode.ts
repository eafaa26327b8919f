import type { FieldError, ParsedResource, RenderOptions, Resource } from '../kind.ts';
import { aboutMode, modeAnnotation } from './options.ts';

/**
 * Reads a resource with no annotation for its mode as if it had the one of the job defaults. Where that mode would make
 * it invalid, it keeps Single, and a warning says why.
 */
export function readInDefaultMode(
  resource: Resource,
  { jobDefaults: { deploymentMode = 'Single' } = {} }: RenderOptions,
  read: (resource: Resource) => ParsedResource,
): ParsedResource {
  const { metadata } = resource;
  const asWritten = read(resource);
  const isOpen = metadata.annotations?.[modeAnnotation] === undefined && !asWritten.session;
  if (!isOpen || deploymentMode === 'Single' || !asWritten.valid) return asWritten;
  const annotations = { ...metadata.annotations, [modeAnnotation]: deploymentMode };
  const inMode = read({ ...resource, metadata: { ...metadata, annotations } });
  const [obstacle] = inMode.errors;
  if (!obstacle) return inMode;
  const message =
    `is not set, and the resource keeps Single in place of the operator's default, ${deploymentMode}, since ` +
    `${causeOf(obstacle)}; set it to Single to accept that`;
  return { ...asWritten, warnings: [...asWritten.warnings, aboutMode(message)] };
}

/** Returns the cause without its advice, which does not apply when the mode came from the job defaults. */
function causeOf({ path, message }: FieldError): string {
  const [cause] = message.split('; ');
  return path.at(-1) === modeAnnotation ? `that mode ${cause}` : `in that mode ${path.join('.')} ${cause}`;
}
