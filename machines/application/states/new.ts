import { application } from '../setup.ts';
import { next } from './shared.ts';

export const New = application.createStateConfig({
  description: 'Not reconciled yet',
  on: { observed: next },
});
