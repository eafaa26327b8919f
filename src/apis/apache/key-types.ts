// The types of the values of Apache's operator keys, which are all written as text.
import { z } from 'zod';
import { durationMs } from '../../flink/config/duration.ts';

export function converted<Value>(
  convert: (text: string) => Value | undefined,
  message: string,
): z.ZodType<Value, string> {
  return z
    .string()
    .transform((written, context) => convert(written) ?? (context.addIssue({ code: 'custom', message }), z.NEVER));
}

export const flag = converted(
  (written) => ({ true: true, false: false })[written.toLowerCase()],
  'must be true or false',
);

export const whole = converted(
  (written) => (/^\d{1,10}$/.test(written) ? Number(written) : undefined),
  'must be a whole number',
);

export const duration = converted(durationMs, 'is not a duration; write it like 30 s, 5 min or 1 d');

export function oneOf(...values: string[]): z.ZodType<string, string> {
  return converted(
    (written) => values.find((value) => value === written.toUpperCase()),
    `must be ${values.join(' or ')}`,
  );
}
