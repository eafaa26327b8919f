import { application } from '../setup.ts';
import { monitorLiveJob } from './shared.ts';

export const Running = application.createStateConfig({
  id: 'Running',
  description: 'The spec is deployed',
  tags: ['resting', 'needsLive'],
  entry: ['clearDeadline', 'forgetFailureOfOtherSpec'],
  on: { observed: [...monitorLiveJob, { guard: 'specIsNotDeployed', target: '#DeployFailed' }] },
});
