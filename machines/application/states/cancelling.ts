import { application, emitEvent, withParams } from '../setup.ts';
import { halting } from './halting.ts';

export const Cancelling = application.createStateConfig({
  id: 'Cancelling',
  tags: 'needsLive',
  entry: [withParams('markCancelledForRelease', 'live'), emitEvent('cancel')],
  ...halting('live', 'markCancelledForRelease', '#handover'),
});
