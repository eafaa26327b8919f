import { application } from '../setup.ts';
import { next } from './shared.ts';

export const New = application.createStateConfig({
  description: 'Not looked at yet',
  on: { observed: next },
});
