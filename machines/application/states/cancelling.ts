import { announce, application, on } from '../setup.ts';
import { halting } from './halting.ts';

export const Cancelling = application.createStateConfig({
  id: 'Cancelling',
  entry: [on('markMakingWay', 'live'), announce('cancel')],
  ...halting('live', 'markMakingWay', '#handover'),
});
